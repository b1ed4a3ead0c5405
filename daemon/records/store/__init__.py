"""Writing, reading and verifying the record's rows and files."""
