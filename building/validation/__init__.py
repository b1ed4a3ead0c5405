"""Validates a method on files of independent samples."""
