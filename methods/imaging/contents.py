"""Fitting a tablet's spectrum as a mixture of pure substances, and comparing the product's.

Shares are of the signal, not of the mass, so a tablet is only ever compared with the product.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy  # its subpackages load on first use

from ...algorithms.arrays import Array, Floats
from ...algorithms.axis import Axis
from ...algorithms.errors import InputError
from ...algorithms.imaging.nuisance import baselines_and_water, project_out
from ...algorithms.spectra import Spectra
from ..decision import Reason
from ..names import require_name

NO_DOSE, LOW_DOSE, HIGH_DOSE = 0.2, 0.85, 1.15  # of the product's
TRACE = 0.03  # a smaller share is within the error of the linear model
_NOTABLE = 0.05  # a share
_LEAST_UNEXPLAINED = 0.2  # of the bands' depth: less may come of the mixing not being linear
_DEVIATIONS = 4.0
_OWN_RESIDUALS = 2
_EXPLAINED = 0.25  # of the bands' depth: a library that leaves more lacks an ingredient
_ALL_BUT_PURE = 0.9  # of the core: with more active, a filler outside the library would not show


class ShareFit(NamedTuple):
    """One tablet's spectrum, fitted as a mixture of the pure substances."""

    shares: Floats  # of each substance, summing to one
    unexplained: float  # the residual, over the depth of the bands
    dose: float | None  # the active's share, over the product's


@dataclass(frozen=True, eq=False)
class Contents:
    """The pure spectra of a kiosk, and their shares in the reference tablets."""

    names: tuple[str, ...]
    pure: Floats  # absorbance on the method's grid
    # Orthonormal rows to ignore: baselines, water, and what the library cannot explain of the
    # product itself.
    ignored: Floats
    tablets: Floats  # the shares of each reference tablet
    unexplained_limit: float
    active: int | None
    coating: int | None

    @classmethod
    def learn(
        cls,
        names: Sequence[str],
        pure: Floats,
        genuine: Floats,
        axis: Axis,
        active: str | None,
        coating: str | None,
    ) -> Contents:
        ignored = baselines_and_water(axis)
        library, bands = project_out(ignored, pure), project_out(ignored, genuine)
        residuals = np.array(
            [row - scipy.optimize.nnls(library.T, row)[0] @ library for row in bands]
        )
        _, sizes, own_residuals = np.linalg.svd(residuals, full_matrices=False)
        own_residuals = own_residuals[:_OWN_RESIDUALS][
            sizes[:_OWN_RESIDUALS] > 0.02 * np.linalg.norm(bands)
        ]
        ignored = np.vstack([ignored, own_residuals])
        fits = [_fit(pure, ignored, row) for row in genuine]
        contents = cls(
            tuple(names),
            pure,
            ignored,
            np.array([shares for shares, _ in fits]),
            max(_LEAST_UNEXPLAINED, 2 * max(left for _, left in fits)),
            _place(active, names, "active"),
            _place(coating, names, "coating"),
        )
        if contents.active is not None and contents.active == contents.coating:
            raise InputError(f"{active} cannot be both the active and the coating.")
        if active and (
            fault := unseen_active_error(active, float(contents.usual[contents.active]))
        ):
            raise fault
        return contents

    @cached_property
    def usual(self) -> Floats:
        return np.asarray(self.tablets.mean(axis=0))

    @property
    def active_name(self) -> str | None:
        return None if self.active is None else self.names[self.active]

    @property
    def foreign(self) -> list[int]:
        """The substances of which the product shows little or none."""
        return [i for i in np.flatnonzero(self.usual < _NOTABLE).tolist() if i != self.active]

    def explains(self, genuine: Spectra) -> bool:
        """Whether the library holds the product's main ingredients."""
        mean = genuine.values.mean(axis=0)
        return _fit(self.pure, baselines_and_water(genuine.axis), mean)[1] <= _EXPLAINED

    def reads_dose(self, genuine: Spectra) -> bool:
        """Whether the active's share follows the dose. Alone in a fit, it is always the whole."""
        return self.explains(genuine) and bool(self._in_core(self.usual) <= _ALL_BUT_PURE)

    def stripped(self, absorbance: Array) -> Array:
        """Spectra without what is ignored."""
        return project_out(self.ignored, absorbance)

    def analyse(self, absorbance: Floats) -> ShareFit:
        shares, unexplained = _fit(self.pure, self.ignored, absorbance)
        dose = None if self.active is None else float(self._doses(shares))
        return ShareFit(shares, unexplained, dose)

    def active_row(self) -> Floats | None:
        """The weights that give the active's share of a pixel, among the product's ingredients."""
        if self.active is None:
            return None
        ingredients = np.flatnonzero(self.usual >= TRACE)
        rows = np.linalg.pinv(self.stripped(self.pure[ingredients]).T)
        row = rows[ingredients.tolist().index(self.active)]
        return np.asarray(row / np.linalg.norm(row))

    def risks(self, analysis: ShareFit) -> list[Reason]:
        """The ways in which a tablet's contents could harm a patient, gravest first.

        Each lies beyond the product's own variation, and is not a mere trace.
        """
        shares, unexplained, dose = analysis
        margin = np.maximum(_NOTABLE, _DEVIATIONS * self.tablets.std(axis=0, ddof=1))
        risks = [] if dose is None else self._dose_risks(dose)
        for index in np.argsort(-shares).tolist():
            name, share, usual = self.names[index], float(shares[index]), self.usual[index]
            if usual < _NOTABLE and share > (limit := float(usual + margin[index])):
                message = f"It seems to hold {name}, of which the reference shows little or none."
                risks.append(Reason("unexpected_substance", message, share, limit))
        if not unexplained <= self.unexplained_limit:
            message = "It holds something unknown to the library, so even its dose is unsure."
            risks.append(Reason("unknown_substance", message, unexplained, self.unexplained_limit))
        for index in np.flatnonzero((self.usual > margin) & (shares < self.usual / 4)).tolist():
            if index != self.active:
                message = f"It seems to lack {self.names[index]}, which the reference holds."
                limit = float(self.usual[index] / 4)
                risks.append(Reason("missing_ingredient", message, float(shares[index]), limit))
        return risks

    def _dose_risks(self, dose: float) -> list[Reason]:
        """The risks of a dose, for a kiosk that version 0.1.0 built. A later one has a `Dose`."""
        margin = _DEVIATIONS * float(self._doses(self.tablets).std(ddof=1))
        low, high = min(LOW_DOSE, 1 - margin), max(HIGH_DOSE, 1 + margin)
        return dose_risks(str(self.active_name), dose, low, high)

    def _doses(self, shares: Floats) -> Floats:
        return np.asarray(self._in_core(shares) / self._in_core(self.tablets).mean())

    def _in_core(self, shares: Floats) -> Floats:
        """The active's share without the coating, since a thicker film would hide some of it."""
        core = 1.0 if self.coating is None else 1 - shares[..., self.coating]
        return np.asarray(shares[..., self.active] / np.maximum(core, _NOTABLE))


def dose_risks(active: str, dose: float, low: float, high: float) -> list[Reason]:
    """What a dose outside these limits could do. Each is a part of the product's dose."""
    if not dose >= min(NO_DOSE, low):
        message = f"Little or no {active} was found, so it may not treat the patient at all."
        return [Reason("no_active", message, dose, NO_DOSE)]
    about = f"Its surface shows about {round(dose * 20) * 5}% of the reference's {active}"
    if dose < low:
        return [Reason("low_dose", f"{about}, so the dose may be too low.", dose, low)]
    if dose > high:
        return [Reason("high_dose", f"{about}, so the dose may be too high.", dose, high)]
    return []


def unseen_active_error(active: str, share: float) -> InputError | None:
    """The error for an active with so small a share of the product's signal, if it is one."""
    if share >= TRACE:
        return None
    return InputError(
        f"The spectrum of {active} is not seen in the genuine tablets, so no dose can be judged. "
        "Check the library, or name no active."
    )


def _fit(pure: Floats, ignored: Floats, absorbance: Floats) -> tuple[Floats, float]:
    """Each substance's share, and the residual over the depth of the bands.

    The weights are non-negative and scaled to sum to one, so the spectrum's scale does not count.
    """
    bands = project_out(ignored, absorbance)
    weights, residual = scipy.optimize.nnls(
        project_out(ignored, pure).T, bands, maxiter=30 * len(pure)
    )
    depth = float(np.linalg.norm(bands))
    return weights / max(weights.sum(), 1e-300), residual / max(depth, 1e-300)


def _place(name: str | None, names: Sequence[str], role: str) -> int | None:
    if name is None:
        return None
    return require_name(name, names, f"The {role} {name!r} is not among the pure spectra.")
