"""The parts for alike machines and equal tasks. They work on types and counts. docs/solver.md has the overview."""
