"""Instrument qualification: scans of standards in, figures against a profile's limits out."""
