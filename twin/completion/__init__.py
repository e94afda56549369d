"""Completing a planner's own schedule."""
