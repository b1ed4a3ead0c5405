"""Tables as people save them, and the text that instruments export."""

from .files import LOOKALIKES, READERS, read_columns

__all__ = ["LOOKALIKES", "READERS", "read_columns"]
