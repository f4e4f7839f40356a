"""Instances from and to files. Start at `reader.py`."""
