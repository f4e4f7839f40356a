"""The Lagrangian bound at one node: its knapsacks, and the subgradient method for its multipliers."""
