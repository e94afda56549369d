"""The compiled search for continuous lines."""
