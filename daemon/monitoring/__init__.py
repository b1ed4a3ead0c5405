"""Monitoring of an unattended station: its watchdog, disk alarm, health and metrics."""
