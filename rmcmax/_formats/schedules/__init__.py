"""Schedules from and to files."""
