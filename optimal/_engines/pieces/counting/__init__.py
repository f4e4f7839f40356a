"""Where all times are much alike, what matters first is how many tasks each machine can hold."""
