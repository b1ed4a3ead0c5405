"""What the daemon and its callers say to each other: events, commands, status and frames."""
