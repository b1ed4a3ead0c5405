"""A notice: the centre's signed word that a method is released, or withdrawn for good."""

from __future__ import annotations

import json
from dataclasses import dataclass
from typing import Any, Literal, Self

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from pydantic import Field, ValidationError, model_validator

from ...algorithms.errors import InputError
from ...config.section import Section, first_problem
from ..runtime.keys import has_signed
from .shapes import as_object

VERSION = 1


class Source(Section):
    """The approval, as the station where it was given recorded it."""

    station: str
    event: int
    event_hash: str
    authors: tuple[str, ...]
    reason: str
    signature: dict[str, Any]


class Notice(Section):
    """What the centre says of a method."""

    format: Literal["spectraqc-notice"] = "spectraqc-notice"  # so that no seal can pass for one
    version: Literal[1] = 1
    public_key: str
    number: int = Field(ge=1)  # among those under its key, so that a missing one shows
    action: Literal["release", "withdrawal"]
    method: str = Field(pattern=r"^[0-9a-f]{64}$")
    name: str
    type: str
    time_utc: str
    by: str  # the database role
    reason: str
    source: Source | None = None

    @model_validator(mode="after")
    def _released_on_an_approval(self) -> Self:
        signed = self.source and self.source.signature.get("signed_hash")
        if self.action == "release" and signed != self.method:
            raise ValueError("a release needs an approval of the same method")
        return self


@dataclass(frozen=True)
class Signed:
    """A notice's text and its signature. The text itself is signed, so no spelling can differ."""

    text: str
    signature: str

    @classmethod
    def of(cls, notice: Notice, key: Ed25519PrivateKey) -> Signed:
        text = json.dumps(notice.model_dump(), separators=(",", ":"))
        return cls(text, key.sign(text.encode()).hex())

    @property
    def claimed_key(self) -> str:
        return str(as_object(self.text).get("public_key"))

    def open(self, public_key: str) -> Notice:
        """The notice, if this key signed it."""
        if not has_signed(public_key, self.text, self.signature):
            raise InputError(
                "A notice is not signed with the centre's key. It is forged or has been altered."
            )
        fields = as_object(self.text)
        if isinstance(version := fields.get("version"), int) and version > VERSION:
            raise InputError(f"A notice has format version {version}; upgrade spectraqc.")
        try:
            return Notice.model_validate(fields)
        except ValidationError as error:
            raise InputError(f"A notice cannot be read. {first_problem(error)}") from None
