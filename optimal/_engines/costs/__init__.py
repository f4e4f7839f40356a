"""The least cost within the rooms: on pieces by the Lagrangian tree, and on lots by the LP."""
