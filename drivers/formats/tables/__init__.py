"""Tables as people save them, and the text that instruments export."""

from .files import LOOKALIKES as LOOKALIKES
from .files import READERS as READERS
from .files import read_columns as read_columns
