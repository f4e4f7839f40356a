"""The fewest machines that meet a deadline."""
