"""Make-and-pack plants: mix, then tanks, then pack."""
