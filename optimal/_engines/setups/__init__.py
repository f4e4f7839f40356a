"""The solver for groups with setups that may split, and for caps on large quantities.

The solver of plain problems knows nothing of it.
"""
