"""From a grid of cells to times and names. A new layout of a table belongs here."""
