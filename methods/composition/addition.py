"""The content of one analyte in an unknown matrix, by standard addition (Zappi et al. 2019)."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ...algorithms.arrays import Floats
from ...algorithms.axis import Axis, Range, Unit
from ...algorithms.blas import one_thread
from ...algorithms.composition import addition
from ...algorithms.composition.addition import Background, Basis, Line, Probe
from ...algorithms.composition.background import band_width
from ...algorithms.composition.series import aligned, matrix_strengths
from ...algorithms.errors import InputError
from ..copies import Copies
from .samples import Samples, shared_intake

AdditionEstimator: TypeAlias = Literal["nas", "profile"]
Scaling: TypeAlias = Literal["auto", "matrix", "none"]

LEAST_LEVELS = 3
MOST_SPECTRA = 2000
STRAIGHTER_BY = 3.0
LEAST_DISAGREEMENT = 0.005  # of the whole
LEAST_R_SQUARED = 0.98
ASSUMPTIONS = {
    "nas": "Beyond a smooth background{}, the matrix has no signal under some analyte peaks.",
    "profile": "Beyond a smooth background{}, the matrix has no likeness to the analyte's profile.",
}


@dataclass(frozen=True, eq=False)
class Extrapolation:
    """One estimator's result. Contents are fractions of the whole."""

    line: Line
    probe: Probe
    assumption: str
    jackknife_sd: float
    no_addition: float
    detection_limit: float | None

    @property
    def matrix_sd(self) -> float:
        return self.probe.matrix_sd / abs(self.line.sensitivity)

    @property
    def sd(self) -> float:
        return math.hypot(self.jackknife_sd, self.matrix_sd)

    def as_dict(self, whole: float) -> dict[str, Any]:
        limit = self.detection_limit
        return {
            "value": whole * self.line.content,
            "sd": whole * self.sd,
            "jackknife_sd": whole * self.jackknife_sd,
            "matrix_sd": whole * self.matrix_sd,
            "no_addition": whole * self.no_addition,
            "sensitivity": self.line.sensitivity / whole,
            "detection_limit": None if limit is None else whole * limit,
            "r_squared": self.line.r_squared,
            "assumption": self.assumption,
        }


@dataclass(frozen=True, eq=False)
class AdditionResult:
    """A standard addition's result by each estimator, with the spectra that it came from."""

    estimates: dict[AdditionEstimator, Extrapolation]
    estimator: AdditionEstimator
    whole: float  # 100% in the unit of the additions
    scaled: bool  # whether the matrix served as an internal standard
    ids: tuple[str, ...]
    axis: Axis
    pure: Floats
    spectra: Floats
    copies: tuple[str, ...] = ()  # the warnings of them

    @property
    def chosen(self) -> Extrapolation:
        return self.estimates[self.estimator]

    @property
    def value(self) -> float:
        return self.whole * self.chosen.line.content

    @property
    def sd(self) -> float:
        return self.whole * self.chosen.sd

    @property
    def warnings(self) -> list[str]:
        nas, profile, line = self.estimates["nas"], self.estimates["profile"], self.chosen.line
        found = list(self.copies)
        gap = abs(nas.line.content - profile.line.content)
        if not gap <= max(
            2 * math.hypot(nas.jackknife_sd, profile.jackknife_sd), LEAST_DISAGREEMENT
        ):
            found.append(
                f"The estimators disagree: {self.whole * nas.line.content:.3g} by net analyte "
                f"signal and {self.whole * profile.line.content:.3g} by whole profile. The matrix "
                "overlaps the analyte: give its spectra with --excipients, or use --exclude."
            )
        if self.chosen.matrix_sd > 2 * LEAST_DISAGREEMENT:
            found.append("The matrix covers most of the analyte's bands. Give --excipients.")
        if line.r_squared < LEAST_R_SQUARED:
            found.append(
                f"The addition line is not straight (R2 {line.r_squared:.3f}). Check the mixing."
            )
        if not -3 * self.chosen.sd - LEAST_DISAGREEMENT <= line.content <= 1:
            found.append(
                "No sample can have this content. Check --basis and the unit of the additions."
            )
        elif line.content > 2 * np.ptp(line.added):
            found.append(
                "The additions are small beside the content, so the line is drawn out far."
            )
        if line.content < (self.chosen.detection_limit or -math.inf):
            found.append("The content is below the detection limit.")
        return found

    def summary(self) -> dict[str, Any]:
        line = self.chosen.line
        return {
            **self.chosen.as_dict(self.whole),
            "estimator": self.estimator,
            "basis": line.basis,
            "whole": self.whole,
            "scaling": "matrix" if self.scaled else "none",
            "levels": len(np.unique(line.added)),
            "spectra": len(line.added),
            "estimators": {name: each.as_dict(self.whole) for name, each in self.estimates.items()},
            "warnings": self.warnings,
        }


@one_thread()
def standard_addition(
    series: Samples,
    added: ArrayLike,
    pure: Samples,
    *,
    basis: Basis = "increase",
    whole: float = 100.0,
    excipients: Samples | None = None,
    blanks: Samples | None = None,
    ranges: Sequence[Range] = (),
    excluded: Sequence[Range] = (),
    estimator: AdditionEstimator = "nas",
    background: Background = "derivative",
    scaling: Scaling = "auto",
    align: bool = True,
) -> AdditionResult:
    """The analyte's content before any addition, in the unit of `added`, of which `whole` is 100%.

    `pure` holds one or more scans of the analyte, and `blanks` are scans without it.
    """
    amounts = _checked(np.asarray(added, np.float64).ravel(), series.names, whole, basis)
    if blanks is not None and len(blanks.names) < 2:
        raise InputError("A detection limit needs two or more blanks, and three is usual.")
    roles = {"series": series, "excipients": excipients, "blanks": blanks}
    intake = shared_intake(pure, roles, ranges, excluded)
    axis, none = intake.axis, np.empty((0, len(intake.axis)))
    analyte = _one_substance(pure.admitted(intake, "pure spectrum"), pure.names)
    spectra = series.admitted(intake, "sample")
    copies = Copies.find(spectra, series.names, amounts.tolist())
    spectra, amounts = spectra[copies.kept], amounts[copies.kept]
    empty = blanks.admitted(intake, "blank", may_be_flat=True) if blanks else none
    known = none
    if excipients:
        known = excipients.means(excipients.admitted(intake, "excipient"))[1]
    if len(known) and np.corrcoef(analyte, known)[0, 1:].max() > 1 - 1e-9:
        raise InputError("An excipient's spectrum is a duplicate of the analyte's. Remove it.")
    if align:
        spectra, analyte, known = aligned(axis, spectra, amounts, analyte, known)

    width, mean = band_width(analyte[None], axis), spectra.mean(axis=0)
    if axis.unit is not Unit.TWO_THETA:  # one broad band, such as O-H, must not set the scale
        width = min(width, band_width(mean[None], axis))
    nas = addition.net_analyte_probe(axis, analyte, mean, known, width)
    signals = spectra @ nas.vector
    strengths = None
    if scaling != "none":
        strengths = _internal_standard(
            amounts, signals, basis, matrix_strengths(axis, spectra, analyte, amounts), scaling
        )

    def flat(values: Floats) -> Floats:
        return addition.profiles(values, axis, background, width) if len(values) else values

    profiles = flat(spectra)
    profile = addition.profile_probe(
        flat(analyte[None])[0], profiles.mean(axis=0), flat(known), width
    )
    readings: dict[AdditionEstimator, tuple[Probe, Floats, Floats]] = {
        "nas": (nas, signals, empty @ nas.vector),
        "profile": (profile, profiles @ profile.vector, flat(empty) @ profile.vector),
    }
    estimates = {}
    for name, (probe, read, unread) in readings.items():
        line = addition.addition_line(amounts, read, basis, strengths)
        if name == estimator:
            _check_rise(line)
        estimates[name] = Extrapolation(
            line=line,
            probe=probe,
            assumption=ASSUMPTIONS[name].format(" and the excipients given" if len(known) else ""),
            jackknife_sd=addition.jackknife(amounts, read, basis, strengths),
            no_addition=_without_additions(amounts, read, basis),
            detection_limit=3 * float(unread.std(ddof=1)) / line.sensitivity if blanks else None,
        )
    scaled, ids = strengths is not None, tuple(series.names[row] for row in copies.kept)
    return AdditionResult(
        estimates, estimator, whole, scaled, ids, axis, analyte, spectra, copies.warnings
    )


def _one_substance(scans: Floats, names: Sequence[str]) -> Floats:
    likeness = np.atleast_2d(np.corrcoef(scans))[0]
    if likeness.min() < 0.9:
        raise InputError(
            f"The pure spectra {names[0]!r} and {names[likeness.argmin()]!r} are not of one "
            "substance. Name the one that was added with --analyte."
        )
    mean: Floats = scans.mean(axis=0)
    return mean


def _checked(added: Floats, ids: Sequence[str], whole: float, basis: Basis) -> Floats:
    if len(added) != len(ids):
        raise InputError(f"There are {len(added)} additions for {len(ids)} spectra.")
    if len(added) > MOST_SPECTRA:
        raise InputError(f"A series may have {MOST_SPECTRA:,} spectra, not {len(added):,}.")
    if not 0 < whole < math.inf:
        raise InputError(
            f"The whole is 100% in the unit of the additions, and cannot be {whole:g}."
        )
    for sample, amount in zip(ids, added.tolist(), strict=True):
        if math.isnan(amount):
            raise InputError(f"Sample {sample!r} has no addition. Enter 0 if nothing was added.")
        if not 0 <= amount <= whole or (amount == whole and basis == "increase"):
            raise InputError(
                f"Sample {sample!r} has an addition of {amount:g}, outside 0 to {whole:g}. If the "
                "unit is not percent, say with --whole what 100% is."
            )
    if (levels := len(np.unique(added))) < LEAST_LEVELS:
        raise InputError(
            f"Standard addition needs at least three addition levels, counting none added as one; "
            f"this series has {levels}."
        )
    return added / whole


def _internal_standard(
    added: Floats, signals: Floats, basis: Basis, strengths: Floats | None, scaling: Scaling
) -> Floats | None:
    """The matrix's strengths, if they are asked for or plainly straighten the line."""
    if strengths is None:
        if scaling == "matrix":
            raise InputError(
                "The matrix is too faint to be an internal standard. Use --scaling none."
            )
        return None
    plain, scaled = (addition.addition_line(added, signals, basis, s) for s in (None, strengths))
    # With few spectra one line is often the straighter by chance, so more is asked of it.
    margin = STRAIGHTER_BY * (1 + 8 / (len(added) - 2) ** 2)
    if plain.r_squared < LEAST_R_SQUARED:
        margin = STRAIGHTER_BY
    straighter = (1 - scaled.r_squared) * margin < 1 - plain.r_squared and scaled.slope > 0
    return strengths if straighter or scaling == "matrix" else None


def _check_rise(line: Line) -> None:
    if not (line.slope > 0 and line.sensitivity > 0 and line.r_squared > 0.5):
        raise InputError(
            "The analyte's signal does not rise with the additions. Check the column of additions, "
            "that the pure spectrum is of what was added, and whether --excipients are needed."
        )


def _without_additions(added: Floats, signals: Floats, basis: Basis) -> float:
    """Estimate the content from the lowest level alone.

    This trusts that the sample responds as the pure analyte does.
    """
    least = float(added.min())
    content = float(signals[added == least].mean()) - least
    return content / (1 - least) if basis == "final-mass" else content
