"""Qualifying an instrument on its standards."""
