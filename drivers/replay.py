"""A driver that replays files: every spectrum once, across any number of restarts."""

from collections import Counter
from collections.abc import Iterator
from typing import Literal, Self

from pydantic import Field, model_validator

from ..algorithms.axis import Unit
from ..algorithms.errors import InputError
from ..algorithms.spectra import Kind, References, Signal, signal_of
from ..config.section import StationPath
from ..config.station import InstrumentSection
from .driver import Description, Driver, Exhausted, History, Reading, Role
from .file_readings import samples_in
from .formats.dataset import Dataset
from .formats.reading import read
from .formats.standards import references_for

_RAW = (Kind.COUNTS, Kind.INTERFEROGRAM)


class ReplaySettings(InstrumentSection):
    mode: Literal["triggered", "continuous"] = "continuous"
    auto_reference: bool = True
    files: list[StationPath] = Field(min_length=1)
    expect_column: str | None = Field(default=None, min_length=1)
    x_unit: Unit | None = None
    y_kind: Kind | None = None
    dark: StationPath | None = None
    reference: StationPath | None = None
    full_scale: float | None = Field(default=None, gt=0)

    @model_validator(mode="after")
    def _standards_go_with_raw_values(self) -> Self:
        if self.dark and not self.reference:
            raise ValueError("`dark` needs a `reference`")
        if self.reference and self.y_kind not in (None, *_RAW):
            raise ValueError(
                f"`reference` applies to counts and interferograms, not to {self.y_kind}"
            )
        return self


class ReplayDriver(Driver[ReplaySettings]):
    schema = ReplaySettings

    @property
    def finite(self) -> bool:
        return True

    @property
    def makes_claims(self) -> bool:
        return self.settings.expect_column is not None

    def check(self) -> None:
        settings = self.settings
        kind = settings.y_kind or (Kind.COUNTS if settings.reference else None)
        self._datasets = read(settings.files, x_unit=settings.x_unit, y_kind=kind)
        first = self._datasets[0].signal
        for dataset in self._datasets:
            if settings.expect_column:
                dataset.column(settings.expect_column)
            if settings.reference:
                _require_alike(dataset, first)
        own = References(full_scale=settings.full_scale)
        if settings.reference:
            own = references_for(
                self._datasets[0], settings.reference, settings.dark, full_scale=settings.full_scale
            )
        self._full_scale = own.full_scale
        self._standards = {
            role: signal_of(values, first.axis, first.kind)
            for role, values in ((Role.DARK, own.dark), (Role.REFERENCE, own.reference))
            if values is not None
        }

    def open(self, history: History, until_done: bool) -> Description:
        self.check()
        self._readings = (each for each in self._all() if each.key and each.key not in history)
        details = {"files": [path.name for path in self.settings.files]}
        return Description(details, standards=tuple(self._standards), full_scale=self._full_scale)

    def acquire(self, expected: str | None) -> Reading:
        if reading := next(self._readings, None):
            return reading
        raise Exhausted

    def capture(self, role: Role) -> Signal:
        return self._standards[role]

    def _all(self) -> Iterator[Reading]:
        """Yield a reading for every sample.

        Each is keyed by content and not by position, so a file can grow or be sorted between runs.
        """
        seen: Counter[str] = Counter()
        column = self.settings.expect_column
        for dataset in self._datasets:
            claims = dataset.column(column) if column else None
            for row, sample in enumerate(samples_in(dataset, self._full_scale)):
                claim = claims[row] if claims else None
                digest = sample.digest(sample.id, claim)
                seen[digest] += 1
                # Names mostly rise, so with one in front the record's index grows at its end.
                key = f"{sample.id[:64]}-{digest}-{seen[digest]}"
                yield Reading(
                    sample.signal,
                    sample_id=sample.id,
                    expected=claim,
                    key=key,
                    metadata=sample.facts,
                    references=None if self._standards else sample.references,
                )


def _require_alike(dataset: Dataset, first: Signal) -> None:
    """Refuse a file that cannot share the first one's dark and reference."""
    if dataset.signal.kind is not first.kind or first.kind not in _RAW:
        raise InputError(
            f"{dataset.path} holds {dataset.signal.kind}. "
            "A `reference` is for files that are all counts, or all interferograms."
        )
    if dataset.signal.axis != first.axis:
        raise InputError(f"{dataset.path} is not on the axis of the reference.")
