"""A spectrum over the limits of a library's entry, and the impurity that was found in it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ...algorithms.arrays import Floats
from ...algorithms.axis import Axis
from ...algorithms.spectra import Spectrum
from ..overlay import Band, Impurity, Overlay

if TYPE_CHECKING:
    from .identity import IdentityMethod


def over_entry(
    overlay: Overlay, library: IdentityMethod, absorbance: Floats, scores: Mapping[str, Any]
) -> Overlay:
    """The overlay on the entry that the scores are of, in that entry's own ranges."""
    material, form = scores.get("material", ""), scores.get("form", "")
    row = next((r for r in library.rows_of(material) if library.entries.forms[r] == form), None)
    if row is None:
        return overlay
    shown, axis = library.own_bands.get(row, slice(None)), overlay.spectrum.axis
    seen = library.as_seen_by(row, overlay.spectrum.values)[shown]
    mean, reach = (
        library.means[row, shown],
        library.most_distance(row, scores["correlation"] or 0) * library.spreads[row, shown],
    )
    return replace(
        overlay,
        spectrum=Spectrum(seen, Axis(axis.values[shown], axis.unit)),
        band=Band("limit", material, mean - reach, mean + reach),
        impurity=_impurity(library, row, absorbance) if "purity" in scores else None,
    )


def _impurity(library: IdentityMethod, row: int, absorbance: Floats) -> Impurity | None:
    test, substances = library.purity_test(row), library.substances
    finding = test.examine(absorbance)
    if finding.clean:
        return None
    shown = substances.used.get(row, slice(None))
    axis = Axis(substances.axis.values[shown], substances.axis.unit)
    excess, fitted = test.departure(absorbance, finding)
    fitted = None if fitted is None else fitted[shown]
    return Impurity(finding.contaminant, finding.share, axis, excess[shown], fitted)
