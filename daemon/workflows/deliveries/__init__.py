"""Deliveries of raw material, their containers, and the labels on them."""
