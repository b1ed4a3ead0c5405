"""Simulated samples and instruments. They are seeded, and know the true answer."""
