"""The solver for groups with setups that may split. The solver of plain problems knows nothing of it."""
