"""From what a caller says to a valid `Problem` or `Placement`."""
