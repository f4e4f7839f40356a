"""A module for each subcommand that studies heuristics."""
