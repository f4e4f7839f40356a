"""What every question shares: the run, the search and its objective, the threads, and the driver of the parts."""
