"""Annealing under a target makespan, steered by the reduced costs of the LP."""
