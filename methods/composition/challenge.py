"""Challenging a composition method with a band that none of its components has."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ...algorithms.arrays import Floats
from ...algorithms.axis import Axis
from ...algorithms.composition.background import noise_variance
from ..scope import MOST_SHARE, OF_THE_SIGNAL, Aspect, Scope, of_the_signal
from .findings import Limit

FOREIGN_BAND = "a foreign band"
PLACES = 20
SHARES = (0.005, 0.01, 0.015, 0.02, 0.03, 0.05, 0.075, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.5)


@dataclass(frozen=True)
class ForeignBandShares:
    """The least shares of the signal at which a foreign band is held. None is over a half."""

    anywhere: float | None  # at every place, so that about one new place in 21 needs more
    typical: float | None  # at half of them
    measured: bool  # whether it was added to standards, or to mixtures of the pure spectra

    @classmethod
    def tried(
        cls, hosts: Floats, width: float, is_held: Callable[[Floats], bool], measured: bool
    ) -> ForeignBandShares:
        """Add a band of deviation `width` to the hosts in turn, at places all along the axis."""
        bands, least = np.arange(hosts.shape[1]), []
        # A host that is held without the band would make any band seem to be caught.
        sound = [host for host in hosts if not is_held(host)]
        for place in range(PLACES if sound else 0):
            host, centre = sound[place % len(sound)], (place + 0.5) / PLACES * len(bands)
            band = np.ptp(host) * np.exp(-0.5 * ((bands - centre) / width) ** 2)
            least.append(_least_share(host, band, is_held))
        least = sorted(least or [np.inf] * PLACES)
        return cls(_stated(least[-1]), _stated(least[PLACES // 2]), measured)


def made_up_blends(pure: Floats, fractions: Floats, axis: Axis) -> Floats:
    """Mixtures of the pure spectra in each row of `fractions`, with their noise drawn afresh."""
    rng = np.random.default_rng(0)
    noise = np.sqrt(np.mean([noise_variance(each, axis, 10) for each in pure], axis=0))
    blends: Floats = fractions @ pure + noise * rng.normal(size=(len(fractions), len(axis)))
    return blends


def composition_scope(band: ForeignBandShares | None, limits: Sequence[Limit]) -> Scope:
    """The scope of a method with this challenge on file, if it has one, and these limits."""
    unlimited = () if limits else (Aspect.DOSE, Aspect.LIMITS)
    if band is None:
        return Scope.not_assessed(*unlimited)
    sees = band.anywhere is not None
    return Scope(
        tested=(Aspect.PURITY,) * sees + (Aspect.LIMITS,) * bool(limits),
        untested=(Aspect.PURITY,) * (not sees) + unlimited,
        catches=(*_limited(limits), _held(band)),
        details=tuple(_details(band)),
    )


def _least_share(host: Floats, band: Floats, is_held: Callable[[Floats], bool]) -> float:
    """The least share of `band` at which the host is held.

    It is found by bisection, since a taller band is never explained better.
    """
    place = bisect_left(SHARES, True, key=lambda s: is_held((1 - s) * host + s * band))
    return SHARES[place] if place < len(SHARES) else np.inf


def _stated(share: float) -> float | None:
    return share if share <= MOST_SHARE else None


def _limited(limits: Sequence[Limit]) -> Iterator[str]:
    if named := [f"{each.component} within {each.low:g} to {each.high:g}" for each in limits]:
        yield f"A pass puts the 95% interval of {', and of '.join(named)} of the mass."


def _held(band: ForeignBandShares) -> str:
    if band.anywhere is None:
        return "A band that no component has may pass, even at half of the signal."
    return f"It would hold a band that no component has at {of_the_signal(band.anywhere)}."


def _details(band: ForeignBandShares) -> Iterator[str]:
    hosts = "the standards" if band.measured else "made-up mixtures of the pure spectra"
    yield (
        f"A simulated band, as wide as the components' own, was added to {hosts} at {PLACES} "
        "places, and had to be held at all of them. Its share goes by height: at a half, it is as "
        "tall as the rest of the spectrum."
    )
    if band.typical is not None:
        yield f"At half of the places it was held at {of_the_signal(band.typical)}."
    yield "A substance with no bands is not seen, nor is one whose bands are like a component's."
    yield OF_THE_SIGNAL
