"""Splitting a test suite over runners, always in the same way. Nothing here reads a clock."""
