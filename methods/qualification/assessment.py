"""Making all of a profile's tests, and combining them into one verdict."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from ...config.qualification import Profile
from ..decision import Reason, Verdict
from .figures import Figure, Outcome
from .pixels import pixels
from .scans import Scans
from .spectral import linearity, noise, resolution, wavelength


def assess(profile: Profile, scans: Scans) -> dict[str, Any]:
    """Make every test, and give the result ready for JSON.

    It is `pass` only if every figure that applies was met.
    """
    figures = list(_figures(profile, scans))
    missed = [each for each in figures if each.outcome is Outcome.NOT_MET]
    lacking = [each for each in figures if each.outcome in (Outcome.NOT_MADE, Outcome.NOT_SCANNED)]
    verdict = Verdict.FAIL if missed else Verdict.INVALID if lacking else Verdict.PASS
    return {
        "verdict": verdict.value,
        "reasons": [_reason(figure).as_dict() for figure in (*missed, *lacking)],
        "profile": profile.limits.name,
        "edition": profile.limits.edition,
        "profile_hash": profile.hash,
        "figures": [{**asdict(figure), "outcome": figure.outcome.value} for figure in figures],
    }


def _figures(profile: Profile, scans: Scans) -> Iterator[Figure]:
    limits = profile.limits
    for bands in limits.wavelength:
        yield from wavelength(bands, scans)
    for line in limits.linearity:
        yield from linearity(line, scans)
    for flux in limits.noise:
        yield from noise(flux, scans)
    yield from resolution(limits.resolution, scans)
    for tile in limits.pixels:
        yield from pixels(tile, scans)


def _reason(figure: Figure) -> Reason:
    what, value = f"{figure.test.capitalize()}, {figure.name}", figure.value
    if figure.outcome is not Outcome.NOT_MET or value is None:
        return Reason("test_not_made", f"{what}: not made. {figure.note}")
    low = figure.low is not None and value < figure.low
    side, limit = ("below", figure.low) if low else ("above", figure.high)
    message = f"{what}: {value:.6g} is {side} the limit of {limit:g} {figure.unit}".rstrip()
    return Reason("limit_not_met", f"{message}.", value, limit)
