"""The assignment model on other people's solvers, and as a file."""
