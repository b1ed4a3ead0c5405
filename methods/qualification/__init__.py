"""Instrument qualification: testing scans of standards against the limits of a profile."""
