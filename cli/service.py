"""`spectraqc service`."""

from .options import group

app = group("Run a station as a service of the operating system.")
