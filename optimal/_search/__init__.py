"""What every solver shares: the search state, the LP start, the calling thread's part, and the final check."""
