"""A module for each subcommand that takes one problem."""
