"""The native files of FT-IR instruments."""

from ..dataset import Reader

READERS: tuple[Reader, ...] = ()
