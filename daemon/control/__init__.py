"""The control socket, the table of command handlers, and the daemon's status."""
