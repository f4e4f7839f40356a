"""The default solver. docs/solver.md explains how the parts work together."""
