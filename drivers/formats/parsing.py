"""The errors and the text handling that every reader shares."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from ...algorithms.errors import InputError
from ...config.files import decode

OLE = b"\xd0\xcf\x11\xe0"  # the mark of Microsoft's container, which several vendors use


class DamageError(Exception):
    """A file contradicts itself. The message completes "... is damaged or incomplete: "."""


@contextmanager
def parsing(path: Path) -> Iterator[None]:
    """Name the file in any error, and silence NumPy: a file's bytes may be any float."""
    try:
        with np.errstate(all="ignore"):
            yield
    except DamageError as error:
        raise InputError(
            f"{path} is damaged or incomplete: {error}. Copy it again from the instrument."
        ) from None
    except InputError as error:
        if str(error).startswith(str(path)):
            raise
        raise InputError(f"{path}: {error}") from None
    except OSError as error:
        raise InputError(f"{error.filename or path} cannot be read: {error.strerror}.") from None


def text_of(field: bytes) -> str:
    """Decode a field up to its first zero byte. What follows is left from earlier use."""
    return decode(field.partition(b"\0")[0]).strip()


def as_metadata(facts: Mapping[str, object]) -> dict[str, str]:
    """Turn facts into metadata: text, without those that the file leaves blank."""
    return {key: str(value) for key, value in facts.items() if value not in (None, "")}
