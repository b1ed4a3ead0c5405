"""Batches on a tablet line, and their uniformity."""
