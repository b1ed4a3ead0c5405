"""Acknowledged messages between a driver process and the daemon, over ZeroMQ."""
