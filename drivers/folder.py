"""A hot folder, which puts any vendor's software in front of the daemon. It only ever reads."""

import json
import re
import time
from collections import Counter
from collections.abc import Iterator
from hashlib import sha256
from pathlib import Path
from typing import Literal

from pydantic import Field

from ..algorithms.axis import Unit
from ..algorithms.errors import InputError
from ..algorithms.spectra import Cube, Kind, Spectrum
from ..config.files import encodable
from ..config.station import InstrumentSection, StationPath
from .driver import Description, Driver, Exhausted, History, Notice, Reading
from .formats.dataset import Dataset, column_key
from .formats.finding import is_companion
from .formats.reading import read
from .watching import FolderWatch, WatchedFile

RETRY_S = 60.0  # for a file given up on, which its writer may only have locked


class FolderSettings(InstrumentSection):
    mode: Literal["continuous"] = "continuous"
    folder: StationPath
    patterns: list[str] = Field(default=["*"], min_length=1)
    name_pattern: re.Pattern[str] | None = None
    sample_column: str | None = None
    expect_column: str | None = None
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
            datasets = read(path, settings.x_unit, settings.y_kind)
        except Exception as error:  # one bad file must not stop the folder, whatever it raises
            datasets, problem = [], str(error) if isinstance(error, InputError) else repr(error)
        if not file.unchanged:
            return  # the next look starts its wait again
        if problem is None or is_companion(path):
            file.due, file.dealt_with = None, True
            readings = list(self._new_readings(datasets))
            yield from readings
            if not (readings or file.backlog) and datasets and datasets[0].path == path:
                yield Notice(f"The spectra of {encodable(path.name)} are in the record already.")
        elif time.monotonic() - file.since < settings.give_up_s:
            file.due = time.monotonic() + settings.poll_s  # its writer may only have paused
        else:
            file.due, file.dealt_with = time.monotonic() + RETRY_S, True
            key = _digest(path.relative_to(settings.folder).as_posix(), file.signature.size)
            if self._is_new(key):
                yield self._reading(path, key, path.stem, {}, problem=encodable(problem))

    def _new_readings(self, datasets: list[Dataset]) -> Iterator[Reading]:
        """Spectra are known by content, so a file may be moved, saved again or added to."""
        seen: Counter[str] = Counter()
        for dataset in datasets:
            path, spectra = dataset.path, dataset.spectra
            if isinstance(dataset.signal, Cube):
                if self._is_new(key := _digest(content=spectra.values[:1000].tobytes())):
                    problem = "This is an image cube, which no method here judges."
                    yield self._reading(path, key, path.stem, {}, problem=problem)
                continue
            for row, sample_id in enumerate(dataset.ids):
                own_id = sample_id.removeprefix(path.name).removeprefix(path.stem)
                digest = _digest(own_id, content=spectra.values[row].tobytes())
                seen[digest] += 1
                if self._is_new(key := f"{digest}-{seen[digest]}"):
                    facts = {**dataset.metadata, **{h: c[row] for h, c in dataset.columns.items()}}
                    yield self._reading(path, key, sample_id, facts, spectra[row])

    def _reading(
        self,
        path: Path,
        key: str,
        sample_id: str,
        facts: dict[str, str],
        spectrum: Spectrum | None = None,
        problem: str | None = None,
    ) -> Reading:
        settings = self.settings
        relative = encodable(path.relative_to(settings.folder).as_posix())
        match = settings.name_pattern and settings.name_pattern.search(relative)
        named = {name: text for name, text in match.groupdict().items() if text} if match else {}
        by_key = {column_key(name): text for name, text in facts.items()}
        sample_id = (
            named.get("sample_id")
            or by_key.get(column_key(settings.sample_column or ""))
            or encodable(sample_id)
        )
        claim = named.get("material") or by_key.get(column_key(settings.expect_column or ""), "")
        # A claim that is wanted and missing is blank, and so cannot pass.
        expected = claim if self.makes_claims else None
        return Reading(
            spectrum, sample_id, expected, key, {**facts, **named, "file": relative}, problem
        )

    def _is_new(self, key: str) -> bool:
        new = key not in self._sent and key not in self._history
        if new:
            self._sent.add(key)
        return new


def _digest(*names: object, content: bytes = b"") -> str:
    return sha256(json.dumps(names).encode() + content).hexdigest()[:32]
