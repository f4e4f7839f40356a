"""Splitting a test suite over runners, always in the same way. Nothing here is compiled or reads a clock."""
