"""Branch and bound on counts, along the directions that lattice reduction finds."""
