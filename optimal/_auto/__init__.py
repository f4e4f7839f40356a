"""Which parts of the engines run, and when. Start at `table.py`."""
