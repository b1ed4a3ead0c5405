"""Certificates and exports of the record."""
