"""Branch and bound on a target makespan, and the search over targets."""
