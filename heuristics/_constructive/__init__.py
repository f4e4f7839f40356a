"""Rules that place each task once. Those that differ only by a rule share a loop."""
