"""A decision's spectrum in each form that a page draws, worked out again from the record."""

import math
import sqlite3
from contextlib import suppress
from pathlib import Path
from typing import Literal

import numpy as np

from ...algorithms.arrays import Array
from ...algorithms.errors import InputError
from ...algorithms.spectra import Cube, Kind, Signal, Spectrum
from ...methods.overlay import Band, Impurity, Overlay
from ...methods.scope import of_the_signal
from ..records.store.entries import Row, read_result
from ..records.store.method_cache import METHOD_LOCK, recorded_method
from ..records.store.raw_data import RawData
from .shapes import BandJson, ImpurityTrace, JudgedTrace, Trace, Values

_MOST_PIXELS = 4096


def traces(data_dir: Path, record: sqlite3.Connection, row: Row) -> list[JudgedTrace | Trace]:
    """Return the spectrum as judged, as absorbance, and raw: whichever exist, in that order."""
    raw_data = RawData(record)
    if (raw := raw_data.signal(row)) is None:
        return []
    found: list[JudgedTrace | Trace] = []
    with METHOD_LOCK, np.errstate(all="ignore"):
        if isinstance(raw, Spectrum) and row["purpose"] == "test" and row["verdict"] != "invalid":
            method = recorded_method(data_dir, row["method_hash"])
            scores = read_result(row).scores
            found += map(_judged, method.overlays(raw, raw_data.references(row), scores))
        with suppress(InputError):  # as for counts with no reference, which are still shown raw
            found.append(_trace("absorbance", _absorbance(data_dir, raw_data, row, raw)))
    return [*found, _trace("raw", raw)]


def _absorbance(data_dir: Path, raw_data: RawData, row: Row, raw: Signal) -> Signal:
    if raw.kind is Kind.INTERFEROGRAM:
        method = recorded_method(data_dir, row["method_hash"])
        for part in method.spectral_parts:
            absorbance, (fault,) = part.intake.admit(raw.as_batch(), raw_data.references(row))
            if not fault:
                return absorbance[0]
    return raw_data.absorbance(row)


def _judged(overlay: Overlay) -> JudgedTrace:
    return {
        **_trace("judged", overlay.spectrum),
        "stage": overlay.stage,
        "preprocess": overlay.preprocess,
        "band": _band(overlay.band) if overlay.band else None,
        "impurity": _impurity(overlay.impurity) if overlay.impurity else None,
    }


def _band(band: Band) -> BandJson:
    low, high = _listed(band.low), _listed(band.high)
    return {"kind": band.kind, "material": band.material, "low": low, "high": high}


def _impurity(found: Impurity) -> ImpurityTrace:
    name, share = found.contaminant, found.share
    return {
        **_trace("impurity", Spectrum(found.excess, found.axis)),
        "contaminant": name,
        "share": share,
        "fitted": None if found.fitted is None else _listed(found.fitted),
        "words": f"{name}, at {of_the_signal(share)}" if name and share is not None else None,
    }


def _trace(form: Literal["judged", "absorbance", "raw", "impurity"], signal: Signal) -> Trace:
    values = signal.values
    if isinstance(signal, Cube):
        step = math.ceil(math.sqrt(values.shape[0] * values.shape[1] / _MOST_PIXELS))
        values = np.median(values[::step, ::step], axis=(0, 1))
    return {
        "form": form,
        "of_image": isinstance(signal, Cube),
        "x_unit": signal.axis.unit.value,
        "y_kind": signal.kind.value,
        "segments": [[each.start, each.stop] for each in signal.axis.segments],
        "x": _listed(signal.axis.values),
        "y": _listed(values),
    }


def _listed(values: Array) -> Values:
    return [float(f"{value:.7g}") if math.isfinite(value) else None for value in values.tolist()]
