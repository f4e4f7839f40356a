"""From an `Analysis` to sentences, tables, figures and the report."""
