"""Published formats and those of dispersive instruments."""

from ..dataset import Reader

READERS: tuple[Reader, ...] = ()
