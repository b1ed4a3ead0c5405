"""A job and its folder: the files that were given, the options, and what came of them."""

import re
import time
import unicodedata
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, Field

from ....algorithms.errors import InputError
from ....config.files import replacing
from ...runtime.clock import timestamp
from .options import SLOTS, SLOTS_OF_SPECTRA, JobType, Options, Slot

METHOD, REPORT, STATE = "method.sqm", "report.html", "job.json"
VERSION = 1
MOST_FILES, LONGEST_NAME = 2000, 200

# What any of Linux, macOS and Windows would take for more than the name of a file.
_UNSAFE = re.compile(
    r'[\x00-\x1f\x7f/\\:*?"<>|]|^[. ]|[. ]$'
    r"|^(con|prn|aux|nul|com\d|lpt\d|conin\$|conout\$) *(\.|$)",
    re.IGNORECASE,
)


class Upload(BaseModel):
    slot: Slot
    name: str
    bytes: int
    sha256: str


class Job(BaseModel):
    version: Literal[1] = 1
    id: str
    owner: str | None  # nobody, on a station with no sign-in
    type: JobType
    method: str | None = None  # the hash of the one that is validated, or that was submitted
    state: Literal["open", "queued", "running", "finished", "recording", "recorded"] = "open"
    files: list[Upload] = []
    options: Options | None = Field(default=None, discriminator="type")
    user: str | None = None  # with no sign-in, the name that was given
    error: str | None = None
    facts: dict[str, Any] | None = None
    met: bool | None = None
    started_utc: str | None = None
    changed_utc: str = ""
    folder: Path = Field(default=Path(), exclude=True)

    def save(self) -> None:
        self.changed_utc = timestamp(time.time())
        with replacing(self.folder / STATE) as draft:
            draft.write_text(self.model_dump_json(), "utf-8")

    def reopen(self, error: str | None = None) -> None:
        self.state, self.error, self.facts, self.met = "open", error, None, None

    def require_open(self) -> None:
        """A validation that has run goes into the record, whatever it found."""
        if self.state != "open" and (self.state != "finished" or self.type == "validation"):
            raise InputError(f"This job is {self.state}, and cannot be changed now.")

    def place(self, slot: Slot, name: str) -> Path:
        """Where a new file of this name belongs."""
        self.require_open()
        if slot not in SLOTS[self.type]:
            raise InputError(f"This job takes {', '.join(SLOTS[self.type])}, and no {slot}.")
        if not 0 < len(name.encode(errors="replace")) <= LONGEST_NAME or _UNSAFE.search(name):
            raise InputError(
                f"{name[:LONGEST_NAME]!r} cannot be a file's name here. Use up to {LONGEST_NAME} "
                'bytes, with none of / \\ : * ? " < > | and no dot at either end.'
            )
        if _key(name) in map(_key, self.names(slot)):
            raise InputError(f"There is a file {name} here already. Remove it, or rename this one.")
        if len(self.files) >= MOST_FILES:
            raise InputError(f"A job takes {MOST_FILES} files. Put more spectra in one table.")
        return self.folder / slot / name

    def names(self, slot: Slot) -> list[str]:
        return [each.name for each in self.files if each.slot == slot]

    def inputs(self) -> dict[str, str]:
        """What each slot that has files is read from, as a path within the folder."""
        return {slot: self._input(slot) for slot in SLOTS[self.type] if self.names(slot)}

    def _input(self, slot: Slot) -> str:
        if slot in SLOTS_OF_SPECTRA:
            return slot
        names = self.names(slot)
        main = [name for name in names if name.lower().endswith(".hdr")] or names
        if len(main) > 1:
            raise InputError(f"Give one file as the {slot.replace('_', ' ')}, not {len(main)}.")
        return f"{slot}/{main[0]}"

    def command(self, options: Options) -> list[str]:
        inputs = self.inputs()
        if options.type != self.type:
            raise InputError(f"These options are for {options.type}, and the job is {self.type}.")
        if not (spectra := inputs.pop("spectra", None)):
            raise InputError("Add some spectra first.")
        if self.type == "validation":
            start = ["validate", METHOD, spectra, f"--report={REPORT}"]
        else:
            start = ["build", self.type, spectra, f"--output={METHOD}"]
        files = [f"--{slot.replace('_', '-')}={path}" for slot, path in inputs.items()]
        return [*start, *files, *options.arguments(), "--json"]

    def source(self) -> dict[str, Any]:
        """For the record: enough to do the same again."""
        assert self.options
        options = self.options.model_dump(mode="json", exclude_defaults=True)
        return {"options": options, "files": [each.model_dump() for each in self.files]}

    def plainly(self, message: str) -> str:
        """With files named as their owner knows them."""
        folder, slots = re.escape(str(self.folder)), "|".join(SLOTS[self.type])
        message = re.sub(rf"{folder}[/\\]?", "", message).replace(METHOD, "the method")
        return re.sub(rf"(?<![\w/\\])({slots})[/\\]", "", message)


def _key(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()
