"""The engine that works on kinds and counts, so that its cost does not grow with the quantities."""
