"""A job and its folder: the files that were given, the options, and what came of them."""

import re
import time
import unicodedata
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, Field

from ....algorithms.errors import InputError
from ....building.declaration import Slot, all_options
from ....config.files import replacing
from ...runtime.clock import timestamp
from .job_types import DECLARATIONS, VALIDATION, JobType, Options, SlotName, slots_of
from .shapes import JobState
from .work import METHOD, JobResult

STATE = "job.json"
VERSION = 1
MOST_FILES, LONGEST_NAME = 2000, 200

# What any of Linux, macOS and Windows would take for more than the name of a file.
_UNSAFE = re.compile(
    r'[\x00-\x1f\x7f/\\:*?"<>|]|^[. ]|[. ]$'
    r"|^(con|prn|aux|nul|com\d|lpt\d|conin\$|conout\$) *(\.|$)",
    re.IGNORECASE,
)


class Upload(BaseModel):
    slot: SlotName
    name: str
    bytes: int
    sha256: str


class Job(BaseModel):
    version: Literal[1] = 1
    id: str
    owner: str | None  # None, on a station with no sign-in
    type: JobType
    method: str | None = None  # the hash of the one that is validated, or that was submitted
    state: JobState = "open"
    files: list[Upload] = []
    options: Options | None = None
    user: str | None = None  # with no sign-in, the name that was given
    error: str | None = None
    facts: dict[str, Any] | None = None
    met: bool | None = None
    started_utc: str | None = None
    changed_utc: str = ""
    folder: Path = Field(default=Path(), exclude=True)

    @property
    def slots(self) -> dict[str, Slot]:
        return slots_of(self.type)

    def save(self) -> None:
        self.changed_utc = timestamp(time.time())
        with replacing(self.folder / STATE) as draft:
            draft.write_text(self.model_dump_json(), "utf-8")

    def reopen(self, error: str | None = None) -> None:
        self.state, self.error, self.facts, self.met = "open", error, None, None

    def finish(self, result: JobResult) -> None:
        self.state, self.facts, self.met = "finished", result.facts, result.met
        if warnings := list(map(self.without_paths, result.file_warnings)):
            self.facts["warnings"] += warnings

    def require_open(self) -> None:
        """Refuse to change a job under way, or a validation that has run and must be recorded."""
        if self.state != "open" and (self.state != "finished" or self.type == VALIDATION):
            raise InputError(f"This job is {self.state}, and cannot be changed now.")

    def place(self, slot: SlotName, name: str) -> Path:
        """The path for a new file of this name, or an `InputError` if the job cannot take it."""
        self.require_open()
        if slot not in self.slots:
            raise InputError(f"This job takes {', '.join(self.slots)}, and no {slot}.")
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

    def names(self, slot: SlotName) -> list[str]:
        return [each.name for each in self.files if each.slot == slot]

    def inputs(self) -> dict[str, Path]:
        """What each slot that has files is read from, as a path within the folder."""
        return {slot: self._input(slot) for slot in self.slots if self.names(slot)}

    def _input(self, slot: SlotName) -> Path:
        if self.slots[slot].spectra:
            return Path(slot)
        names = self.names(slot)
        main = [name for name in names if name.lower().endswith(".hdr")] or names
        if len(main) > 1:
            raise InputError(f"Give one file as the {slot.replace('_', ' ')}, not {len(main)}.")
        return Path(slot, main[0])

    def given(self, options: Options) -> dict[str, Any]:
        """The value of each option of the job's declaration: `options`, and the slots' paths."""
        inputs = self.inputs()
        if options.type != self.type:
            raise InputError(f"These options are for {options.type}, and the job is {self.type}.")
        given = options.model_dump()
        for each in all_options(DECLARATIONS[self.type]):
            if path := inputs.get(each.name):
                given[each.name] = [path] if each.repeated else path
            elif each.slot and each.required:
                raise InputError(f"Add some {each.slot.title.lower()} first.")
        return given

    def source(self) -> dict[str, Any]:
        """The options and the files' hashes, which the record keeps so that it can be repeated."""
        assert self.options
        options = self.options.model_dump(mode="json", exclude_defaults=True)
        return {"options": options, "files": [each.model_dump() for each in self.files]}

    def without_paths(self, message: str) -> str:
        """A message with each file named as it was uploaded, and no folder."""
        folder, slots = re.escape(str(self.folder)), "|".join(self.slots)
        message = re.sub(rf"{folder}[/\\]?", "", message).replace(METHOD, "the method")
        return re.sub(rf"(?<![\w/\\])({slots})[/\\]", "", message)


def _key(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()
