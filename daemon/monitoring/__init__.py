"""What keeps an unattended station in sight: its watchdog, disk alarm, health and metrics."""
