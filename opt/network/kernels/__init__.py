"""The compiled search over plans for a network."""
