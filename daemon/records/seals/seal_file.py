"""A seal: the head of the chain, signed, as a small file to keep in another place."""

from __future__ import annotations

import json
import os
import re
import time
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any, Literal

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from pydantic import AfterValidator, BeforeValidator, Field, ValidationError

from ....algorithms.errors import InputError
from ....config.files import decode, encodable, read_bytes, read_head
from ....config.section import Section, first_problem
from ...runtime.clock import timestamp
from ...runtime.keys import has_signed, public_half
from ..store.verify import Head
from .seal_key import fingerprint

FORMAT, VERSION = "spectraqc-seal", 1
LARGEST = 1 << 20  # with an e-mail around it
_NUMBERED = re.compile(r"seal-(\d{6,18})-.*\.json")
# A seal is ASCII, so these can only be the work of a mail program or a word processor.
_TYPESET = str.maketrans({"\u201c": '"', "\u201d": '"', "\u201e": '"', "\xa0": " ", "\u200b": ""})

_Unwrapped = BeforeValidator(lambda text: "".join(str(text).split()).lower())
_Hex32 = Annotated[str, Field(pattern=r"^[0-9a-f]{64}$"), _Unwrapped]
_Count = Annotated[int, Field(ge=0, le=2**61)]


class Seal(Section):
    """A signed statement of where a station's chain ended at one time."""

    format: Literal["spectraqc-seal"]
    version: Literal[1]
    station: Annotated[str, AfterValidator(lambda name: encodable(" ".join(name.split())))]
    time_utc: str = Field(max_length=40)
    decisions: _Count
    events: _Count
    first: _Hex32  # the hash of the record's first row, which tells one record from another
    head: _Hex32
    public_key: _Hex32
    signature: Annotated[str, Field(pattern=r"^[0-9a-f]{128}$"), _Unwrapped]

    @classmethod
    def sign(cls, key: Ed25519PrivateKey, station: str, first: str, end: Head) -> Seal:
        draft = cls(
            format="spectraqc-seal",
            version=1,
            station=station,
            time_utc=timestamp(time.time()),
            decisions=end.decisions,
            events=end.events,
            first=first,
            head=end.hash,
            public_key=public_half(key),
            signature="0" * 128,
        )
        return draft.model_copy(update={"signature": key.sign(draft._message.encode()).hex()})

    @classmethod
    def read(cls, path: Path) -> Seal:
        return cls.parse(read_bytes(path, LARGEST), str(path))

    @classmethod
    def parse(cls, content: bytes, name: str) -> Seal:
        """Find the one seal in a file, even if it was wrapped, quoted or left within a mail."""
        seals = {cls._of(fields, name) for fields in _seals_in(decode(content[:LARGEST]))}
        if len(seals) > 1:
            raise InputError(f"{name} holds {len(seals)} seals. Give each a file of its own.")
        if not seals:
            raise InputError(f"{name} is not a seal, or is not whole.")
        return seals.pop()

    @classmethod
    def _of(cls, fields: dict[str, Any], name: str) -> Seal:
        if isinstance(version := fields.get("version"), int) and version > VERSION:
            raise InputError(f"{name} has format version {version}; upgrade spectraqc.")
        try:
            return cls.model_validate(fields)
        except ValidationError as error:
            raise InputError(f"{name} is a damaged seal. {first_problem(error)}") from None

    @property
    def end(self) -> Head:
        return Head(self.decisions + self.events, self.decisions, self.events, self.head)

    @property
    def fingerprint(self) -> str:
        return fingerprint(bytes.fromhex(self.public_key))

    @property
    def is_genuine(self) -> bool:
        """Whether its own key signed it. Whose key that is, only the fingerprint can say."""
        return has_signed(self.public_key, self._message, self.signature)

    @property
    def text(self) -> str:
        return json.dumps(self.model_dump(), indent=1) + "\n"

    def name(self, number: int | None = None) -> str:
        """Return a name for the seal's file. Numbers keep the order, whatever the clock does."""
        stamp = re.sub(r"\W", "", self.time_utc[:19])
        return f"seal-{number:06}-{stamp}Z.json" if number else f"seal-{stamp}Z.json"

    def write_next(self, folder: Path) -> Path:
        """Write the seal as the next numbered file of a folder.

        The folder is never made: in place of a share that is gone, it would be on this PC.
        """
        return self.write(folder / self.name(max(_numbered(folder), default=0) + 1))

    def write(self, path: Path) -> Path:
        """Write the seal to a new file, with no draft, so a share need only allow new files."""
        try:
            with path.open("xb") as file:
                file.write(self.text.encode())
                file.flush()
                os.fsync(file.fileno())
        except FileExistsError:
            raise InputError(f"{path} already exists. Choose another name.") from None
        except OSError as error:
            raise InputError(f"{path} cannot be written: {error.strerror}.") from None
        return path

    @property
    def _message(self) -> str:
        fields = self.model_dump(exclude={"signature"})
        return json.dumps(fields, sort_keys=True, separators=(",", ":"))


def files_in(folder: Path) -> list[Path]:
    """List a folder's seal files, but for the empty ones that an interrupted write leaves."""
    named = (name for name in _names(folder) if re.search(r"^[^.].*\.json", name, re.IGNORECASE))
    return [path for name in sorted(named) if _is_filled(path := folder / name)]


def last_in(folder: Path) -> tuple[Seal, Path] | None:
    """Return a folder's last readable seal, and its path.

    A torn one is passed over, since it must not end sealing where nobody may delete it.
    """
    paths = (folder / name for _, name in sorted(_numbered(folder).items(), reverse=True))
    for path in filter(_is_filled, paths):
        content = read_head(path, LARGEST)
        with suppress(InputError):
            return Seal.parse(content, str(path)), path
    return None


def _is_filled(path: Path) -> bool:
    return path.is_file() and path.stat().st_size > 0


def _numbered(folder: Path) -> dict[int, str]:
    matches = map(_NUMBERED.fullmatch, sorted(_names(folder)))
    return {int(match[1]): match[0] for match in matches if match}


def _names(folder: Path) -> list[str]:
    try:
        return [path.name for path in folder.iterdir()]
    except OSError as error:
        raise InputError(f"The folder {folder} cannot be read: {error.strerror}.") from None


def _seals_in(text: str) -> list[dict[str, Any]]:
    text = " ".join(line.lstrip("> \t") for line in text.translate(_TYPESET).splitlines())
    found: list[dict[str, Any]] = []
    for start in list(re.finditer(r'\{\s*"', text))[:100]:
        try:
            fields = json.JSONDecoder(strict=False).raw_decode(text, start.start())[0]
        except (ValueError, RecursionError):
            continue
        if fields.get("format") == FORMAT:
            found.append(fields)
    return found
