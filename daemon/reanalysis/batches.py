"""Stored measurements, packed with their standards and claims so that they can travel."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np

from ...algorithms.spectra import Cube, References, Signal, Spectra
from ..records.queries.replay import station_fault
from ..records.store.raw_data import RawData
from .judging import Stack
from .selection import Measurement

BATCH_MEASUREMENTS, BATCH_BYTES = 500, 8 << 20
DAMAGED, UNVERIFIABLE = "damaged", "claim_unverifiable"
_ALIKE = ("axis_hash", "layout", "dark_hash", "reference_hash", "full_scale")


@dataclass(frozen=True)
class Batch:
    measurements: list[Measurement]  # without their raw data; these stay behind
    stacks: list[Stack]


@dataclass
class _Pile:
    references: References
    signals: dict[int, Signal] = field(default_factory=dict)  # by place in the batch


class Packer:
    def __init__(self, archive: RawData, verifies_claims: bool) -> None:
        self._archive, self._verifies_claims = archive, verifies_claims
        self.not_judged: Counter[str] = Counter()  # decisions, by cause

    def batches(self, measurements: Iterable[Measurement]) -> Iterator[Batch]:
        """Runs of the record. Within one, instruments that took turns are stacked apart."""
        packed: list[Measurement] = []
        piles: dict[object, _Pile] = {}
        size = 0
        for rows in measurements:
            if (loaded := self._load(rows)) is None:
                continue
            signal, references = loaded
            image = isinstance(signal, Cube)
            key = len(packed) if image else tuple(rows[0][column] for column in _ALIKE)
            piles.setdefault(key, _Pile(references)).signals[len(packed)] = signal
            packed.append([{**row, "raw": None} for row in rows])
            size += signal.values.nbytes
            if image or size >= BATCH_BYTES or len(packed) >= BATCH_MEASUREMENTS:
                yield Batch(packed, [_stack(pile, packed) for pile in piles.values()])
                packed, piles, size = [], {}, 0
        if packed:
            yield Batch(packed, [_stack(pile, packed) for pile in piles.values()])

    def _load(self, rows: Measurement) -> tuple[Signal, References] | None:
        """None, and counted, if no method could rightly judge it, or this one cannot."""
        first, cause = rows[0], next(filter(None, map(station_fault, rows)), None)
        if not cause and first["expected"] is not None and not first["cube_hash"]:
            # To drop the claim could pass a drum that is not what its label says.
            cause = None if self._verifies_claims else UNVERIFIABLE
        if not cause:
            try:
                if signal := self._archive.signal(first):
                    return signal, self._archive.references(first)
            except (ValueError, EOFError):
                pass
        self.not_judged[cause or DAMAGED] += len(rows)
        return None


def _stack(pile: _Pile, packed: list[Measurement]) -> Stack:
    places, signals = list(pile.signals), list(pile.signals.values())
    claims, first = [packed[place][0]["expected"] for place in places], signals[0]
    if isinstance(first, Cube):
        return Stack(places, first, claims, pile.references)
    spectra = Spectra(np.array([each.values for each in signals]), first.axis, first.kind)
    return Stack(places, spectra, claims, pile.references)
