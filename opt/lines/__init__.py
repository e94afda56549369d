"""Continuous lines: formulation and packing, coupled or through a buffer, or packing alone."""
