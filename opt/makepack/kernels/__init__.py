"""The compiled make-and-pack search."""
