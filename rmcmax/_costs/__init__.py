"""Costs and capacities: stating them, holding costs as whole numbers, and the problem that `cheapest` solves."""
