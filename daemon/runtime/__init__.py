"""What every process of a station needs: its settings, child processes, clock, log and keys."""
