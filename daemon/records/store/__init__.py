"""Writing, reading, verifying, copying and restoring the record's rows and files."""
