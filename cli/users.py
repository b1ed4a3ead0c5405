"""`spectraqc users`."""

from .options import group

app = group("Add and change the users of a station.")
