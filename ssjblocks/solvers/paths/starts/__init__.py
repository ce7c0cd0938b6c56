"""Where a path starts: the states at t = -1, and what dense blocks hold."""
