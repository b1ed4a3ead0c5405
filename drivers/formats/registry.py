"""Which reader a file belongs to, judged by its content."""

from pathlib import Path

from ...config.files import read_head
from . import ftir, interchange, tables
from .dataset import Reader
from .unsupported import unsupported_error

HEAD_BYTES = 4096

# Tables come last, since they take whatever text no stricter format has claimed.
READERS: tuple[Reader, ...] = (
    *ftir.READERS,
    *tables.LOOKALIKES,
    *interchange.READERS,
    *tables.READERS,
)


def reader_of(path: Path) -> Reader:
    """The reader of this file, or an error that says what the file is."""
    head = read_head(path, HEAD_BYTES)
    for reader in READERS:
        if reader.recognises(path, head):
            return reader
    raise unsupported_error(path, head)
