"""Tables as people save them, and the text that instruments export."""

from .files import READERS, read_columns

__all__ = ["READERS", "read_columns"]
