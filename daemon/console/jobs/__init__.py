"""Builds and validations for the console: the real commands, run on uploaded files."""
