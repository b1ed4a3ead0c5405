"""Mixtures to weigh out for a calibration or a test (Costa 2022, section 3.3)."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...algorithms.arrays import Floats
from ...algorithms.composition import design
from ...algorithms.composition.bounds import Bounds
from ...algorithms.composition.design import Model
from ...algorithms.errors import InputError
from ...algorithms.names import column_key
from .ranges import Ranges, bounds_of

MOST_VARIED = {"linear": 14, "quadratic": 10}
MOST_RUNS = 200
SPARE_RUNS = 4
LIGHTEST = 0.02  # grams: below this, an analytical balance is out by a percent
HEAVIEST = 10_000_000  # grams, of a mixture


@dataclass(frozen=True, eq=False)
class Design:
    """A set of mixtures to weigh out, and how well they span the ranges."""

    components: tuple[str, ...]
    bounds: Bounds
    fractions: Floats  # a row for each mixture, in the order of making
    mass: float  # of each, in grams
    model: Model
    terms: int
    g_efficiency: float  # 1 if no mixture could be predicted better at the worst point

    @property
    def ids(self) -> list[str]:
        width = len(str(len(self.fractions)))
        return [f"mix-{row + 1:0{width}}" for row in range(len(self.fractions))]

    def sheet(self) -> list[dict[str, Any]]:
        """The weighing sheet, with a row for each mixture.

        Its `_pct` columns are those that a standard needs.
        """
        return [
            {
                "sample_id": name,
                **{
                    f"{c}_pct": round(100 * f, 6) for c, f in zip(self.components, row, strict=True)
                },
                **{
                    f"{c}_g": round(self.mass * f, 5)
                    for c, f in zip(self.components, row, strict=True)
                },
                "total_g": self.mass,
            }
            for name, row in zip(self.ids, self.fractions.tolist(), strict=True)
        ]

    def summary(self) -> dict[str, Any]:
        grams = self.mass * self.fractions
        slight = [
            name
            for name, column in zip(self.components, grams.T, strict=True)
            if ((column > 1e-9) & (column < LIGHTEST)).any()
        ]
        warning = f"Some portions of {', '.join(slight)} are under {LIGHTEST:g} g. Raise --mass."
        return {
            "mixtures": len(grams),
            "model": self.model,
            "terms": self.terms,
            "g_efficiency": self.g_efficiency,
            "grams_needed": dict(zip(self.components, grams.sum(axis=0).tolist(), strict=True)),
            "warnings": [warning] if slight else [],
        }


def design_mixtures(
    ranges: Ranges,
    *,
    filler: str | None = None,
    runs: int | None = None,
    centres: int = 3,
    model: Model = "linear",
    mass: float = 30.0,
    seed: int = 0,
) -> Design:
    """Choose `runs` mixtures in random order: `centres` at the centre, and the rest D-optimal.

    The filler makes each up to one. It need have no range.
    """
    names = list(ranges)
    if filler and column_key(filler) not in map(column_key, names):
        names.append(filler)
    bounds = bounds_of(ranges, names, "The design")
    if not 2 <= (varied := int(bounds.varies.sum())) <= MOST_VARIED[model]:
        raise InputError(
            f"A {model} design varies 2 to {MOST_VARIED[model]} components, counting the filler; "
            f"these ranges let {varied} vary. Check the ranges and --filler."
        )
    if not 0 < mass <= HEAVIEST:
        raise InputError(f"The mass must be above zero, and at most {HEAVIEST:,} g.")
    if centres < 0 or seed < 0:
        raise InputError("The centres and the seed cannot be below zero.")
    rng = np.random.default_rng(seed)
    points = design.candidates(bounds, model, rng)
    rows = design.terms(points, bounds, model)
    least = rows.shape[1] + centres
    runs = least + SPARE_RUNS if runs is None else runs
    if not least <= runs <= MOST_RUNS:
        raise InputError(
            f"A {model} model of {rows.shape[1]} terms with {centres} centre points takes {least} "
            f"to {MOST_RUNS} mixtures, not {runs}."
        )
    chosen = design.d_optimal(rows, runs - centres, rng)
    mixtures = np.vstack([points[chosen], np.tile(points.mean(axis=0), (centres, 1))])
    x = design.terms(mixtures, bounds, model)
    worst = ((rows @ np.linalg.inv(x.T @ x)) * rows).sum(axis=1).max()
    efficiency = float(rows.shape[1] / (runs * worst))
    shuffled = np.abs(rng.permutation(mixtures))  # a sum that rounds to -0 would print as such
    return Design(tuple(names), bounds, shuffled, mass, model, rows.shape[1], efficiency)
