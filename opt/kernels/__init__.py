"""Compiled code that every kind of plant shares, and the means to compile it."""
