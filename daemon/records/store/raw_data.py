"""Getting raw data back out of the record, and deciding on it again."""

import io
import json
import math
import sqlite3
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from ....algorithms.arrays import Array
from ....algorithms.axis import Axis
from ....algorithms.chain import Chain
from ....algorithms.errors import InputError
from ....algorithms.spectra import Cube, Kind, References, Signal
from ....algorithms.steps import Absorbance
from ....methods.file import MethodFile
from ...protocol.frames import Layout, unpack
from . import cubes
from .entries import Row
from .reader import select

# The station gave these itself, from the state that it was in; no method was asked.
_NOT_THE_METHODS = {
    "unreadable",
    "partial_cube",
    "no_reference",
    "reference_mismatch",
    "stale_reference",
    "internal_error",
    "not_qualified",
    "qualification_failed",
    "qualification_lapsed",
    "qualifying",
    "method_not_approved",
    "method_retired",
}
_ABSORBANCE = Chain([Absorbance()])


class RawData:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection
        self._array = lru_cache(maxsize=8)(self._load_array)
        self.method = lru_cache(maxsize=16)(self._load_method)

    def signal(self, row: Row) -> Signal | None:
        """The spectrum or cube of a decision, as it came from the instrument."""
        if row["axis_hash"] is None:
            return None
        positions = self._array(row["axis_hash"])
        try:
            layout = Layout.model_validate_json(row["layout"])
            if row["cube_hash"]:
                return Cube(
                    self._load_array(row["cube_hash"]), Axis(positions, layout.unit), layout.kind
                )
            return unpack(layout, [positions.astype("<f8").tobytes(), row["raw"]])
        except (ValueError, TypeError):
            raise InputError(f"Decision {row['seq']} is damaged. Run `records verify`.") from None

    def references(self, row: Row) -> References:
        reference, dark = (
            row[key] and self._array(row[key]) for key in ("reference_hash", "dark_hash")
        )
        return References(reference, dark, full_scale=row["full_scale"])

    def absorbance(self, row: Row) -> Signal:
        """A sound frame, corrected by the standards that were in force."""
        if (raw := self.signal(row)) is None:
            raise InputError(f"Decision {row['seq']} has no spectrum.")
        raw = replace(raw, values=raw.values.astype(np.float64))
        return _ABSORBANCE.apply(raw, self.references(row) if raw.kind is Kind.COUNTS else None)

    def replay(self, after: int = 0) -> Iterator[tuple[Row, dict[str, Any] | None]]:
        """Each decision that a method made, with the new result if that differs."""
        for row in select(self._connection, "decisions", after, purpose="test"):
            if again := self.decide_again(row):
                yield row, None if agrees(row, again) else again

    def decide_again(self, row: Row) -> dict[str, Any] | None:
        """What its method makes of a decision's raw data today; None if no method made it."""
        the_stations = row["purpose"] != "test" or station_fault(row)
        if the_stations or not (signal := self.signal(row)):
            return None
        method, references = self.method(row["method_hash"]).method, self.references(row)
        if isinstance(signal, Cube):
            decisions = method.decide_image(signal, references, row["expected"])
        else:
            decisions = method.decide(signal.as_batch(), row["expected"], references)
        part: int = min(row["part"], len(decisions))
        return decisions[part - 1].as_dict()

    def blob(self, digest: str) -> bytes:
        if (content := cubes.content(self._connection, digest)) is None:
            raise InputError(f"The record has lost item {digest}. Run `records verify`.")
        return content

    def _load_array(self, digest: str) -> Array:
        array: Array = np.load(io.BytesIO(self.blob(digest)), allow_pickle=False)
        return array

    def _load_method(self, digest: str) -> MethodFile:
        return MethodFile.parse(self.blob(digest), f"Method {digest[:12]} in the record")


def station_fault(row: Row) -> str | None:
    """The code of the station's own reason for a decision, which no method can overrule."""
    return next((code for code in _codes(row) if code in _NOT_THE_METHODS), None)


def agrees(row: Row, again: Row) -> bool:
    """Whether a result is the recorded one, but for rounding."""
    recorded = (row["value"], row["interval_low"], row["interval_high"])
    figures = zip((again["value"], *(again["interval"] or (None, None))), recorded, strict=True)
    return (
        (again["verdict"], again["identity"]) == (row["verdict"], row["identity"])
        and [reason["code"] for reason in again["reasons"]] == _codes(row)
        and all(math.isclose(a or 0, b or 0, rel_tol=1e-9, abs_tol=1e-12) for a, b in figures)
    )


def _codes(row: Row) -> list[str]:
    return [reason["code"] for reason in json.loads(row["reasons"])]
