"""`spectraqc centre`."""

from ..options import group

app = group("The central record of a fleet of stations, in PostgreSQL.")
