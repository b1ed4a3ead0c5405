"""The station: drivers under supervision, analysis, and the record."""
