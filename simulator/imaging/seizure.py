"""An invented antimalarial tablet, and five workshops that copy it.

The copies have the product's size, shape and coating, so only what is inside gives them away.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from ...algorithms.axis import Axis, Unit
from ...algorithms.spectra import Kind, Spectra
from ..powder import Powder
from .tablet import Tablet

ACTIVE, COATING, GENUINE = "Chloroquine phosphate", "Sodium alginate", "genuine"
PRODUCT = "Chloroquine tablets"
_CELLULOSE, _LACTOSE, _PARACETAMOL = "Avicel PH-101", "Lactose monohydrate", "4-Acetamidophenol"
_RECIPE = {ACTIVE: 0.35, _CELLULOSE: 0.45, _LACTOSE: 0.20}
_LIBRARY = (
    *_RECIPE,
    COATING,
    "Starch",
    "Mannitol",
    "Sodium bicarbonate",
    _PARACETAMOL,
    "Aspirin",
    "Caffeine",
)


@dataclass(frozen=True)
class _Maker:
    recipe: Mapping[str, float]
    domain_um: float = 120.0
    blend: float = 1.0
    sloppiness: float = 2.0  # its tablets vary this many times as much as the product's


_MAKERS = {
    GENUINE: _Maker(_RECIPE, sloppiness=1.0),
    "no active": _Maker({"Starch": 0.4, _CELLULOSE: 0.45, "Sodium bicarbonate": 0.15}, 150),
    "weak dose": _Maker({ACTIVE: 0.21, _CELLULOSE: 0.55, _LACTOSE: 0.24}),
    "substitute": _Maker({_PARACETAMOL: 0.3, _CELLULOSE: 0.5, _LACTOSE: 0.2}, 140),
    "wrong excipients": _Maker({ACTIVE: 0.35, _CELLULOSE: 0.45, "Mannitol": 0.2}),
    "badly blended": _Maker(_RECIPE, 170, blend=0.75),
}
SOURCES = tuple(_MAKERS)


def genuine(rng: Generator) -> Tablet:
    return _press(GENUINE, rng)


def weakened(dose: float, rng: Generator) -> Tablet:
    """The product with this part of its dose. Its own excipients make up the mass."""
    active = dose * _RECIPE[ACTIVE]
    rest = (1 - active) / (1 - _RECIPE[ACTIVE])
    recipe = {name: active if name == ACTIVE else rest * share for name, share in _RECIPE.items()}
    return _press(f"{dose:.0%} of the dose", rng, _Maker(recipe, sloppiness=1.0))


def suspect(number: int, rng: Generator) -> Tablet:
    """Tablet `number`, from 1: a genuine one, then one from each workshop, and round again."""
    return _press(SOURCES[(number - 1) % len(SOURCES)], rng)


def seizure(seed: int, n: int = 66) -> list[Tablet]:
    """Make `n` shuffled tablets, a sixth of them genuine. The fakes' shares vary by seed."""
    rng = np.random.default_rng(seed)
    sure = [SOURCES[i % len(SOURCES)] for i in range(n // 2)]
    sure += [GENUINE] * max(0, n // 6 - sure.count(GENUINE))
    rest = rng.choice(SOURCES[1:], n - len(sure), p=rng.dirichlet([2] * (len(SOURCES) - 1)))
    return [_press(str(source), rng) for source in rng.permutation([*sure, *rest])]


def pure_spectra(axis: Axis) -> tuple[tuple[str, ...], Spectra]:
    """A library of loose powders, which are coarser and drier than they are in a tablet."""
    nm = axis.to(Unit.NANOMETRE).values
    values = [Powder({name: 1.0}, gloss=0.01).reflectance(nm) for name in _LIBRARY]
    return _LIBRARY, Spectra(-np.log10(values), axis, Kind.ABSORBANCE)


def _press(source: str, rng: Generator, maker: _Maker | None = None) -> Tablet:
    made = maker or _MAKERS[source]

    def about(value: float, spread: float) -> float:
        return float(value * rng.lognormal(0, spread * made.sloppiness))

    weighed = {name: about(share, 0.015) for name, share in made.recipe.items()}
    fractions = {name: mass / sum(weighed.values()) for name, mass in weighed.items()}
    return Tablet(
        fractions,
        domain_um=about(made.domain_um, 0.04),
        blend=made.blend * (1 - about(0.005, 0.3)),
        coating=COATING,
        coating_um=about(35, 0.05),
        curvature=about(0.3, 0.03),
        diameter_mm=about(7, 0.002),
        particle_um=about(80, 0.05),
        moisture=about(0.006, 0.15),
        gloss=about(0.02, 0.1),
        seed=int(rng.integers(2**63)),
        truth={
            "source": source,
            "dose": round(fractions.get(ACTIVE, 0.0) / _RECIPE[ACTIVE], 4),
            "fractions": {name: round(share, 4) for name, share in fractions.items()},
        },
    )
