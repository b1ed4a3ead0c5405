"""Unmixing cubes into maps of what is in them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...algorithms.arrays import Array, Floats
from ...algorithms.axis import Range
from ...algorithms.errors import InputError
from ...algorithms.steps.base import Step
from ...algorithms.unmixing import blind_unmix
from .fitting import Mixing
from .lookup import TOLERANCE, Match, Unexplained, finite_sample, look_up, unexplained
from .scene import Capture, PureSpectra, Scene


@dataclass(frozen=True, eq=False)
class UnmixedScene:
    """The endmembers of a scene, with each pixel's abundances and residual."""

    scene: Scene
    names: Sequence[str]
    mixing: Mixing
    abundances: Array  # a row for each of the scene's pixels, NaN where it was left out
    residual: Array
    warnings: Sequence[str]
    algorithm: str | None = None  # if the endmembers were found blind
    matches: Sequence[Match] = ()  # and then, if there is a library, one for each
    unexplained: Unexplained | None = None  # if they were given

    def used(self, i: int) -> int:
        return int(np.isfinite(self.scene.image(i, self.residual)).sum())

    def means(self, i: int) -> Floats:
        """The mean abundances over cube `i` (Lopes, equation 3.4)."""
        shares = self.scene.image(i, self.abundances)
        return np.asarray(np.nansum(shares, axis=(0, 1), dtype=np.float64) / self.used(i))


def unmix(
    captures: Sequence[Capture],
    *,
    pure: Sequence[PureSpectra] = (),
    library: Sequence[PureSpectra] = (),
    components: int | None = None,
    algorithm: str = "auto",
    steps: Sequence[Step] | None = None,
    ranges: Sequence[Range] = (),
    seed: int = 0,
) -> UnmixedScene:
    """Map the `pure` spectra, or else endmembers that are found blind in the pooled cubes.

    `library` only names what is found blind. Given `steps`, even none, the pixels are fitted as
    those leave them, with no allowance for brightness or baseline.
    """
    if steps is not None and not steps:
        captures = [replace(each, references=None) for each in captures]
    scene = Scene(captures, [*pure, *library], steps, ranges)
    examined, warnings = finite_sample(scene.pixels), list(scene.warnings)
    wider = scene.library(library) if library else None
    if pure:
        known = scene.library(pure)
        names, blind = known.names, None
        mixing = (
            Mixing.for_library(examined, known.spectra) if steps is None else Mixing(known.spectra)
        )
    else:
        blind = blind_unmix(scene.pixels, components, algorithm=algorithm, seed=seed)
        names = [f"endmember_{i}" for i in range(1, len(blind.endmembers) + 1)]
        mixing = Mixing(blind.endmembers)
        if steps is None:
            mixing = Mixing(blind.endmembers, blind.shaded, blind.offset)
    contents = UnmixedScene(scene, names, mixing, *mixing.fit(scene.pixels), warnings)
    warnings += _left_out_warnings(contents)
    if blind:
        warnings += blind.warnings
        matches = look_up(blind.endmembers, wider) if wider else ()
        return replace(contents, algorithm=blind.algorithm, matches=matches)
    rest = unexplained(examined, known, wider)
    if rest.share > TOLERANCE:
        warnings.append(
            f"The pure spectra leave {rest.share:.0%} of the signal unexplained, so the abundances "
            "are biased. Something else is present, or they were measured differently."
        )
        warnings += [
            f"Blind unmixing finds a spectrum that they do not explain. It {describe_match(match)}."
            for match, foreign in zip(rest.found, rest.foreign, strict=True)
            if foreign
        ]
    return replace(contents, unexplained=rest)


def describe_match(match: Match) -> str:
    if match.name:
        return f"resembles {match.name} (correlation {match.correlation:.3f})"
    return f"is not in the library (the nearest is {match.nearest}, at {match.correlation:.2f})"


def _left_out_warnings(contents: UnmixedScene) -> list[str]:
    notes = []
    for i, capture in enumerate(contents.scene.captures):
        used, pixels = contents.used(i), contents.scene.image(i, contents.residual).size
        if not used:
            raise InputError(
                f"{capture.name}: no pixel is usable. Each is saturated, dead, not finite, or "
                "opposite in sign to the endmembers."
            )
        if used < 0.99 * pixels:
            notes.append(f"{capture.name}: {pixels - used:,} of {pixels:,} pixels were left out.")
    return notes
