"""`spectraqc reanalyse`."""


def reanalyse() -> None:
    """Not built yet."""
