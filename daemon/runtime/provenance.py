"""Who and what made a record."""

import getpass
from functools import cache
from importlib.metadata import version

from ...config.files import encodable

SOFTWARE = f"spectraqc {version('spectraqc')}"


@cache
def account() -> str:
    """The operating system's name for the user. It is not authenticated."""
    try:
        return encodable(getpass.getuser())
    except (KeyError, OSError):  # a container may run under an id that has no name
        return "unknown"
