"""Seeded cases of awkward kinds, against an exact oracle and the checker."""
