"""A spectrum as a method judges it, over the band that it was expected to lie in."""

from dataclasses import dataclass, replace
from typing import Any, Literal

from ..algorithms.arrays import Floats
from ..algorithms.spectra import References, Spectrum
from .identification.conformity import ConformityMethod
from .identification.identity import IdentityMethod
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
class Overlay:
    spectrum: Spectrum
    preprocess: str
    band: Band | None
    stage: str | None = None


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
    if not isinstance(method, SpectralMethod):
        return []
    absorbance, (fault,) = method.intake.admit(spectrum.as_batch(), references)
    if fault:
        return []
    judged = Spectrum(method.features(absorbance)[0], method.chain.apply(absorbance).axis)
    return [Overlay(judged, format_recipe(method.steps), _band(method, scores))]


def _band(method: SpectralMethod, scores: dict[str, Any]) -> Band | None:
    if isinstance(method, IdentityMethod) and scores.get("material") in method.materials:
        row = method.materials.index(scores["material"])
        mean, reach = method.means[row], method.most_distances[row] * method.spreads[row]
        return Band("limit", scores["material"], mean - reach, mean + reach)
    if isinstance(method, ConformityMethod):
        features = method.training_features()[method.trusted]
        return Band("envelope", method.product, features.min(axis=0), features.max(axis=0))
    return None
