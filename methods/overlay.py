"""A spectrum as a method judges it, over the band that it was expected to lie in."""

from dataclasses import dataclass, replace
from typing import Any, Literal

from ..algorithms.arrays import Floats
from ..algorithms.axis import Axis
from ..algorithms.spectra import References, Spectrum
from .identification.conformity import ConformityMethod
from .identification.identity import IdentityMethod
from .imaging.kiosk import KioskMethod
from .method import Method, SpectralMethod
from .recipe import format_recipe
from .sequence import SequenceMethod


@dataclass(frozen=True, eq=False)
class Band:
    """A `limit` is one of the method's tests. An `envelope` only shows how the reference varies."""

    kind: Literal["limit", "envelope"]
    material: str | None
    low: Floats
    high: Floats


@dataclass(frozen=True, eq=False)
class Impurity:
    """What a spectrum has that the pure material has not, as first derivatives."""

    contaminant: str | None
    share: float | None  # of the signal
    axis: Axis
    excess: Floats
    fitted: Floats | None  # what that share of the contaminant would add


@dataclass(frozen=True, eq=False)
class Overlay:
    spectrum: Spectrum
    preprocess: str
    band: Band | None
    stage: str | None = None
    impurity: Impurity | None = None


def overlays(
    method: Method, spectrum: Spectrum, references: References, scores: dict[str, Any]
) -> list[Overlay]:
    """One for each stage that judged the spectrum. `scores` are those of its decision."""
    if isinstance(method, SequenceMethod):
        stages = {stage.name: stage.method for stage in method.stages}
        return [
            replace(overlay, stage=ran["name"])
            for ran in scores.get("stages", ())
            for overlay in overlays(stages[ran["name"]], spectrum, references, ran["scores"])
        ]
    if isinstance(method, KioskMethod):
        method = method.spectrum
    if not isinstance(method, SpectralMethod):
        return []
    absorbance, (fault,) = method.intake.admit(spectrum.as_batch(), references)
    if fault:
        return []
    judged = Spectrum(method.features(absorbance)[0], method.chain.apply(absorbance).axis)
    overlay = Overlay(judged, format_recipe(method.steps), None)
    if isinstance(method, IdentityMethod):
        return [_over_entry(overlay, method, absorbance.values[0], scores)]
    if isinstance(method, ConformityMethod):
        features = method.training_features()[method.trusted]
        band = Band("envelope", method.product, features.min(axis=0), features.max(axis=0))
        return [replace(overlay, band=band)]
    return [overlay]


def _over_entry(
    overlay: Overlay, library: IdentityMethod, absorbance: Floats, scores: dict[str, Any]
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
