"""Branch and bound on a target makespan."""
