"""Reading spectra, cubes, standards and methods back out of the record."""

import io
import sqlite3
from dataclasses import replace
from functools import lru_cache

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

_ABSORBANCE = Chain([Absorbance()])


class RawData:
    """Loads what decisions were made from, and caches the arrays and methods that they share."""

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
        """Return the dark, the reference and the full scale that a decision was made with."""
        reference, dark = (
            row[key] and self._array(row[key]) for key in ("reference_hash", "dark_hash")
        )
        return References(reference, dark, full_scale=row["full_scale"])

    def absorbance(self, row: Row) -> Signal:
        """Return a decision's signal in absorbance, by the standards that were in force."""
        if (raw := self.signal(row)) is None:
            raise InputError(f"Decision {row['seq']} has no spectrum.")
        raw = replace(raw, values=raw.values.astype(np.float64))
        return _ABSORBANCE.apply(raw, self.references(row) if raw.kind is Kind.COUNTS else None)

    def blob(self, digest: str) -> bytes:
        """Return a blob's bytes. An `InputError` if the record has lost it."""
        if (content := cubes.content(self._connection, digest)) is None:
            raise InputError(f"The record has lost item {digest}. Run `records verify`.")
        return content

    def _load_array(self, digest: str) -> Array:
        array: Array = np.load(io.BytesIO(self.blob(digest)), allow_pickle=False)
        return array

    def _load_method(self, digest: str) -> MethodFile:
        return MethodFile.parse(self.blob(digest), f"Method {digest[:12]} in the record")
