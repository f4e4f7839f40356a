"""Rules for machines whose speed changes, on one event simulator."""
