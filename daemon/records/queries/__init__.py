"""The queries that read the record."""
