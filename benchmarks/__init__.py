"""Measurements against published and best-known results."""
