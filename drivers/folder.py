"""A driver that takes the files which any vendor's software saves in a folder. It only reads."""

import re
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import filterfalse
from pathlib import Path
from typing import Literal

from pydantic import Field

from ..algorithms.axis import Unit
from ..algorithms.errors import InputError
from ..algorithms.names import column_key
from ..algorithms.spectra import Cube, Kind, References
from ..config.files import encodable
from ..config.section import StationPath
from ..config.station import InstrumentSection
from .driver import Description, Driver, Exhausted, History, Notice, Reading, describe_failure
from .file_readings import digest_of, samples_in
from .formats.dataset import Dataset
from .formats.finding import companions_of, owner_of
from .formats.interchange.envi import sample_name
from .formats.interchange.envi_references import is_cube_reference
from .formats.reading import read
from .watching import FolderWatch, WatchedFile

RETRY_S = 60.0  # at least, for a file given up on, which its writer may only have locked
_NUMBERED = re.compile(r"(.*)(:\d+)")


class FolderSettings(InstrumentSection):
    mode: Literal["continuous"] = "continuous"
    folder: StationPath
    patterns: list[str] = Field(default=["*"], min_length=1)
    name_pattern: re.Pattern[str] | None = None
    sample_column: str | None = None
    expect_column: str | None = Field(default=None, min_length=1)
    x_unit: Unit | None = None
    y_kind: Kind | None = None
    full_scale: float | None = Field(default=None, gt=0)
    poll_s: float = Field(default=0.5, gt=0)
    settle_s: float = Field(default=2, ge=0)
    give_up_s: float = Field(default=10, ge=0)


class FolderDriver(Driver[FolderSettings]):
    schema = FolderSettings

    @property
    def finite(self) -> bool:
        return True

    @property
    def takes_orders(self) -> bool:
        return False  # an older file could come first, and be given the operator's sample's name

    @property
    def makes_claims(self) -> bool:
        pattern = self.settings.name_pattern
        return bool(self.settings.expect_column or (pattern and "material" in pattern.groupindex))

    def check(self) -> None:
        if not self.settings.folder.is_dir():
            raise InputError(f"{self.settings.folder} is not a folder, or cannot be reached.")

    def open(self, history: History, until_done: bool) -> Description:
        self.check()
        self._history, self._until_done = history, until_done
        self._sent: set[str] = set()  # the history lags by what is not yet committed
        settings = self.settings
        self._watch = FolderWatch(
            settings.folder, settings.patterns, settings.poll_s, settings.settle_s
        )
        self._readings = self._everything()
        details = {"folder": encodable(str(settings.folder))}
        return Description(details, full_scale=settings.full_scale)

    def acquire(self, expected: str | None) -> Reading | Notice | None:
        return next(self._readings)

    def _everything(self) -> Iterator[Reading | Notice | None]:
        while not (self._until_done and self._watch.all_dealt_with):
            for file in self._watch.due():
                if not self._bind(file.path):
                    yield from self._take(file)
            yield None
        raise Exhausted

    def _bind(self, path: Path) -> bool:
        """Watch a cube's binary with its header."""
        return self._watch.bind(path, (part for part in companions_of(path) if _is_own(part, path)))

    def _take(self, file: WatchedFile) -> Iterator[Reading | Notice]:
        settings, path, problem = self.settings, file.path, None
        readings: list[Reading] = []
        try:
            datasets = self._read(path)
            if _may_be_a_part(datasets[0]) and self._left_to_owner(file):
                return
            readings = list(self._readings_in(datasets))
        except Exception as error:  # one bad file must not stop the folder, whatever it raises
            if self._left_to_owner(file):
                return
            problem = describe_failure(error)
        if not file.unchanged:
            return  # the next look starts its wait again
        stood_s = time.monotonic() - file.since
        if stood_s < settings.give_up_s and (problem or any(map(_lacks_references, readings))):
            file.due = time.monotonic() + settings.poll_s  # its writer may only have paused
        elif problem:
            file.due, file.dealt_with = time.monotonic() + max(RETRY_S, stood_s / 10), True
            key = digest_of(path.relative_to(settings.folder).as_posix(), file.signatures[path])
            if self._is_new(key):
                yield replace(self._labelled(path, key, path.stem, {}), problem=problem)
        else:
            file.due, file.dealt_with = None, True
            yield from (new := [each for each in readings if each.key and self._is_new(each.key)])
            if readings and not (new or file.backlog):
                yield Notice(f"The spectra of {encodable(path.name)} are in the record already.")

    def _read(self, path: Path) -> list[Dataset]:
        if path.is_dir():
            raise InputError(f"The folder {path} cannot be looked into. Check its permissions.")
        return read(path, x_unit=self.settings.x_unit, y_kind=self.settings.y_kind)

    def _left_to_owner(self, file: WatchedFile) -> bool:
        """Skip a file that is a part of another watched file, and say whether it was skipped."""
        if not (owner := owner_of(file.path)) or owner not in self._watch:
            return False
        file.due, file.dealt_with = None, True
        if _is_own(file.path, owner):  # or that one cube would go ahead of the older ones
            self._bind(owner)
        return True

    def _readings_in(self, datasets: list[Dataset]) -> Iterator[Reading]:
        """Yield a reading for each sample.

        Samples are known by content, so a file may be moved, saved again or added to.
        """
        seen: Counter[str] = Counter()
        for dataset in filterfalse(_is_standard, datasets):
            for sample in samples_in(dataset, self.settings.full_scale):
                digest = sample.digest(_without_file_name(sample.id, dataset.path))
                seen[digest] += 1
                key = f"{digest}-{seen[digest]}"
                labelled = self._labelled(dataset.path, key, sample.id, sample.facts)
                yield replace(labelled, signal=sample.signal, references=sample.references)

    def _labelled(self, path: Path, key: str, own_id: str, facts: dict[str, str]) -> Reading:
        settings = self.settings
        relative = encodable(path.relative_to(settings.folder).as_posix())
        match = settings.name_pattern and settings.name_pattern.search(relative)
        named = {name: text for name, text in match.groupdict().items() if text} if match else {}
        by_key = {column_key(name): text for name, text in {"sample_id": own_id, **facts}.items()}

        def label(group: str, column: str | None) -> str:
            return named.get(group) or (by_key.get(column_key(column), "") if column else "")

        sample_id = label("sample_id", settings.sample_column) or encodable(own_id)
        # A claim that is wanted and missing is blank, and so cannot pass.
        claim = label("material", settings.expect_column) if self.makes_claims else None
        return Reading(
            None,
            sample_id=sample_id,
            expected=claim,
            key=key,
            metadata={**facts, **named, "file": relative},
        )

    def _is_new(self, key: str) -> bool:
        new = key not in self._sent and key not in self._history
        if new:
            self._sent.add(key)
        return new


def _is_own(part: Path, owner: Path) -> bool:
    """Whether `part` belongs to `owner` alone. A white or a dark may serve many cubes."""
    return is_cube_reference(owner) or not is_cube_reference(part)


def _may_be_a_part(dataset: Dataset) -> bool:
    """Whether the dataset's file could be a part of another.

    This spares listing a large folder again for each of its plain files.
    """
    return isinstance(dataset.signal, Cube) or dataset.format == "envi"


def _lacks_references(reading: Reading) -> bool:
    raw_image = isinstance(reading.signal, Cube) and reading.signal.kind is Kind.COUNTS
    held = reading.references or References()
    return raw_image and (held.reference is None or held.dark is None)


def _without_file_name(sample: str, path: Path) -> str:
    """Strip the file's name from an id that was made from it, so that renaming changes no key."""
    name, number = numbered.groups() if (numbered := _NUMBERED.fullmatch(sample)) else (sample, "")
    return number if name in (path.name, path.stem, sample_name(path)) else sample


def _is_standard(dataset: Dataset) -> bool:
    return isinstance(dataset.signal, Cube) and is_cube_reference(dataset.path)
