"""Reading and writing files so that every failure is one clear message."""

import codecs
import locale
import os
import re
import secrets
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from ..algorithms.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = re.compile("[\x00-\x08\x0e-\x19\x1c-\x1f]")
# A record, its backups and its key. A slip after --report or -o must not cost any of them.
_IRREPLACEABLE = re.compile(r".*\.db(-wal|-shm)?|seal\.key", re.IGNORECASE)
_SURROGATES = re.compile("[\ud800-\udfff]")


def read_bytes(path: Path, limit: int) -> bytes:
    """Read the whole of a regular file that is not empty and not over `limit` bytes."""
    with _opened(path) as stream:
        if (size := os.fstat(stream.fileno()).st_size) > limit:
            raise InputError(
                f"{path} is {size / 2**20:,.0f} MiB; the limit is {limit >> 20:,} MiB."
            )
        return stream.read()


def read_head(path: Path, size: int) -> bytes:
    """Read the start of a regular file that is not empty."""
    with _opened(path) as stream:
        return stream.read(size)


@contextmanager
def _opened(path: Path) -> Iterator[BinaryIO]:
    try:
        size = path.stat().st_size
        if not path.is_file():
            raise InputError(f"{path} is not a file.")
        if not size:
            raise InputError(f"{path} is empty.")
        with path.open("rb") as stream:
            yield stream
    except FileNotFoundError:
        raise InputError(f"{path} does not exist.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None


def wide_encoding(content: bytes) -> str | None:
    """Detect UTF-16 or UTF-32, by its mark or by where the zeros fall. Others give None."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:512]
    for zeros, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if zeros.count(0) > len(head) // 4 and head.count(0) < len(head) * 0.6:
            return encoding
    return None


def decode(content: bytes, code_page: str | None = None) -> str:
    """Decode text as editors and spreadsheets save it: UTF-8, UTF-16, or else a code page."""
    if encoding := wide_encoding(content):
        return content.decode(encoding, errors="replace")
    if content.startswith(codecs.BOM_UTF8):
        return content.decode("utf-8-sig", errors="replace")
    try:
        return content.decode("utf-8")
    except UnicodeDecodeError:
        text = content.decode("utf-8", errors="surrogateescape")
    undecoded = len(content) - len(text.encode(errors="ignore"))
    sound = len(text) - len(text.encode("ascii", errors="ignore")) - undecoded
    if sound > undecoded and not code_page:  # UTF-8 with a few bytes pasted in, or cut short
        return encodable(text)
    return content.decode(code_page or _code_page(), errors="replace")


def _code_page() -> str:
    """Choose the code page for text that is not Unicode.

    A file does not say which it is in. Most come from a computer that is set like this one.
    """
    if chosen := os.environ.get("SPECTRAQC_CODE_PAGE"):
        name = f"cp{chosen}" if chosen.isdecimal() else chosen
        try:
            b"0".decode(name, errors="replace")
        except LookupError:
            raise InputError(f"SPECTRAQC_CODE_PAGE is {chosen!r}, which is no code page.") from None
        return name
    local = locale.getencoding()
    return local if re.fullmatch(r"cp\d{3,4}", local) else "cp1252"


def is_text(head: bytes) -> bool:
    """Whether the start of a file is free of the control codes that binary formats are full of."""
    text = decode(head).rstrip("\0")
    return bool(text) and len(_CONTROL.findall(text)) <= len(text) // 500


def encodable(text: str) -> str:
    """Make text fit for UTF-8, with accents composed so that names that look alike are equal.

    Those bytes of a file's name that were not UTF-8 are read as `decode` reads them.
    """
    if text.isascii():
        return text
    return unicodedata.normalize("NFC", _SURROGATES.sub(lambda found: _unescaped(found[0]), text))


def _unescaped(surrogate: str) -> str:
    byte = ord(surrogate) - 0xDC00
    return decode(bytes([byte])) if 0x80 <= byte <= 0xFF else "\ufffd"


@contextmanager
def replacing(path: Path, mode: int = 0o666) -> Iterator[Path]:
    """Yield a file to write, which takes the place of `path` only once it is whole and on disk."""
    if _IRREPLACEABLE.fullmatch(path.name) and path.exists():
        raise InputError(f"That would overwrite {path}. Choose another name.")
    if path.exists() and not path.is_file():  # a folder; or a device, which would be replaced too
        raise InputError(f"{path} cannot be written: it is not a file.")
    draft = path.with_name(f".{path.name}.{secrets.token_hex(4)}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.touch(mode)
        try:
            yield draft
            with draft.open("r+b") as written:
                os.fsync(written.fileno())
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}.") from None
