"""Stored measurements, packed with their standards and claims so that a worker can judge them."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np

from ...algorithms.spectra import Cube, References, Signal, Spectra
from ..records.queries.replay import station_fault
from ..records.queries.selection import Measurement
from ..records.store.raw_data import RawData
from .judging import Stack

BATCH_MEASUREMENTS, BATCH_BYTES = 500, 8 << 20
DAMAGED, UNVERIFIABLE = "damaged", "claim_unverifiable"
_ALIKE = ("axis_hash", "layout", "dark_hash", "reference_hash", "full_scale")


@dataclass(frozen=True)
class Batch:
    """The measurements of one task, and their raw data."""

    measurements: list[Measurement]  # without their raw data; these are not sent to workers
    stacks: list[Stack]


@dataclass
class _Group:
    references: References
    signals: dict[int, Signal] = field(default_factory=dict)  # by place in the batch


class Packer:
    """Loads measurements into batches, and counts those that cannot be judged."""

    def __init__(self, raw_data: RawData, verifies_claims: bool) -> None:
        self._raw_data, self._verifies_claims = raw_data, verifies_claims
        self.not_judged: Counter[str] = Counter()  # decisions, by cause

    def batches(self, measurements: Iterable[Measurement]) -> Iterator[Batch]:
        """Yield batches of consecutive measurements, each stacked by axis and standards."""
        packed: list[Measurement] = []
        groups: dict[object, _Group] = {}
        size = 0
        for rows in measurements:
            if (loaded := self._load(rows)) is None:
                continue
            signal, references = loaded
            image = isinstance(signal, Cube)
            key = len(packed) if image else tuple(rows[0][column] for column in _ALIKE)
            groups.setdefault(key, _Group(references)).signals[len(packed)] = signal
            packed.append([{**row, "raw": None} for row in rows])
            size += signal.values.nbytes
            if image or size >= BATCH_BYTES or len(packed) >= BATCH_MEASUREMENTS:
                yield Batch(packed, [_stack(group, packed) for group in groups.values()])
                packed, groups, size = [], {}, 0
        if packed:
            yield Batch(packed, [_stack(group, packed) for group in groups.values()])

    def _load(self, rows: Measurement) -> tuple[Signal, References] | None:
        """Return a measurement's raw data, or count it and return None if it cannot be judged."""
        first, cause = rows[0], next(filter(None, map(station_fault, rows)), None)
        if not cause and first["expected"] is not None and not first["cube_hash"]:
            # To drop the claim could pass a drum that is not what its label says.
            cause = None if self._verifies_claims else UNVERIFIABLE
        if not cause:
            try:
                if signal := self._raw_data.signal(first):
                    return signal, self._raw_data.references(first)
            except (ValueError, EOFError):
                pass
        self.not_judged[cause or DAMAGED] += len(rows)
        return None


def _stack(group: _Group, packed: list[Measurement]) -> Stack:
    places, signals = list(group.signals), list(group.signals.values())
    claims, first = [packed[place][0]["expected"] for place in places], signals[0]
    if isinstance(first, Cube):
        return Stack(places, first, claims, group.references)
    spectra = Spectra(np.array([each.values for each in signals]), first.axis, first.kind)
    return Stack(places, spectra, claims, group.references)
