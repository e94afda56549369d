"""Batch runs: many solves and simulations, kept so that they can be resumed, and ranked."""
