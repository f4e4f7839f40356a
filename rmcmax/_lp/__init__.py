"""The LP relaxation, and how HiGHS is run."""
