"""The fewest moves from an earlier plan."""
