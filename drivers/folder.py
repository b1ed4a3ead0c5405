"""A hot folder, which puts any vendor's software in front of the daemon. It only ever reads."""

import re
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Literal

from pydantic import Field

from ..algorithms.axis import Unit
from ..algorithms.errors import InputError
from ..algorithms.spectra import Cube, Kind
from ..config.files import encodable
from ..config.section import StationPath
from ..config.station import InstrumentSection
from .driver import Description, Driver, Exhausted, History, Notice, Reading
from .file_readings import FileSample, digest_of, samples_in
from .formats.dataset import Dataset, column_key
from .formats.finding import is_companion
from .formats.interchange.envi import sample_name
from .formats.interchange.envi_references import is_cube_reference
from .formats.reading import read
from .watching import FolderWatch, WatchedFile

RETRY_S = 60.0  # for a file given up on, which its writer may only have locked


class FolderSettings(InstrumentSection):
    mode: Literal["continuous"] = "continuous"
    folder: StationPath
    patterns: list[str] = Field(default=["*"], min_length=1)
    name_pattern: re.Pattern[str] | None = None
    sample_column: str | None = None
    expect_column: str | None = Field(default=None, min_length=1)
    x_unit: Unit | None = None
    y_kind: Kind | None = None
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
        self._halves: set[Path] = set()  # cubes that came by their header or their binary alone
        settings = self.settings
        self._watch = FolderWatch(
            settings.folder, settings.patterns, settings.poll_s, settings.settle_s
        )
        self._readings = self._everything()
        return Description({"folder": encodable(str(settings.folder))})

    def acquire(self, expected: str | None) -> Reading | Notice | None:
        return next(self._readings)

    def _everything(self) -> Iterator[Reading | Notice | None]:
        while not (self._until_done and self._watch.all_dealt_with):
            for file in self._watch.due():
                yield from self._take(file)
            yield None
        raise Exhausted

    def _take(self, file: WatchedFile) -> Iterator[Reading | Notice]:
        settings, path, problem = self.settings, file.path, None
        try:
            datasets = read(path, x_unit=settings.x_unit, y_kind=settings.y_kind)
            found = [
                (each.path, sample)
                for each in datasets
                if not _is_standard(each)
                for sample in samples_in(each)
            ]
        except Exception as error:  # one bad file must not stop the folder, whatever it raises
            found, problem = [], str(error) if isinstance(error, InputError) else repr(error)
        if not file.unchanged:
            return  # the next look starts its wait again
        patient = time.monotonic() - file.since < settings.give_up_s
        if patient and (problem or any(sample.lacks_references for _, sample in found)):
            file.due = time.monotonic() + settings.poll_s  # its writer may only have paused
        elif problem is None or is_companion(path):
            file.due, file.dealt_with = None, True
            readings = list(self._new_readings(found))
            yield from readings
            cube = path.with_name(sample_name(path))
            if readings and datasets[0].format == "envi":
                self._halves.add(cube)
            elif cube in self._halves:
                self._halves.remove(cube)
            elif not (readings or file.backlog) and found and found[0][0] == path:
                yield Notice(f"The spectra of {encodable(path.name)} are in the record already.")
        else:
            file.due, file.dealt_with = time.monotonic() + RETRY_S, True
            key = digest_of(path.relative_to(settings.folder).as_posix(), file.signature.size)
            if self._is_new(key):
                yield replace(self._labelled(path, key, path.stem, {}), problem=encodable(problem))

    def _new_readings(self, found: list[tuple[Path, FileSample]]) -> Iterator[Reading]:
        """Samples are known by content, so a file may be moved, saved again or added to."""
        seen: Counter[str] = Counter()
        for path, sample in found:
            digest = sample.digest(sample.id.removeprefix(path.name).removeprefix(path.stem))
            seen[digest] += 1
            if self._is_new(key := f"{digest}-{seen[digest]}"):
                labelled = self._labelled(path, key, sample.id, sample.facts)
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


def _is_standard(dataset: Dataset) -> bool:
    return isinstance(dataset.signal, Cube) and is_cube_reference(dataset.path)
