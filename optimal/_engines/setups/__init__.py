"""The engine for the rules that no reduction removes: setups on groups that may split, and caps on large quantities."""
