"""Builds and validates methods from files, for the command line and for the console's jobs.

It joins `drivers`, which read the files, to `methods`.
`--help` loads every declaration here, so whatever is slow to import is imported where it is used.
"""
