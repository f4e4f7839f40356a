"""The parts that work on kinds and counts, so that their cost does not grow with the quantities."""
