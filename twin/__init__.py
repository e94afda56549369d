"""Scheduler and digital twin for process plants."""
