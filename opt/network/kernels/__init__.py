"""The compiled decoder and searches for a network."""
