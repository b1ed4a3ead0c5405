"""`spectraqc methods`."""

from .options import group

app = group("The methods of a running station: submit, approve, activate and retire.")
