"""Copying the record, and putting a copy in its place."""
