"""One spectrum against 10,000 materials of 700 bands: a whole decision, beside SciPy's `cdist`."""

from functools import partial
from itertools import cycle

import numpy as np
from scipy.spatial.distance import cdist

from spectraqc.algorithms import Axis, Kind, Spectra
from spectraqc.methods import build_identity
from timing import time_in_turns

AXIS = Axis(np.arange(1100, 2500, 2.0), "nm")
SIZES = (1_000, 2_500, 5_000, 10_000)


def simulated(count: int, rng: np.random.Generator) -> np.ndarray:
    """Simulate materials of twelve Gaussian bands each, on a sloping baseline."""
    values = np.tile(np.linspace(0.2, 0.5, len(AXIS)), (count, 1))
    for _ in range(12):
        centre, width, height = rng.uniform((1100, 8, 0.02), (2500, 25, 0.2), (count, 3)).T[
            ..., None
        ]
        values += height * np.exp(-0.5 * ((AXIS.values - centre) / width) ** 2)
    return values


def run() -> dict:
    """Time all of `decide`, purity test included, against a peer that only correlates."""
    rng = np.random.default_rng(0)
    values = simulated(SIZES[-1], rng)
    names = [f"material {row}" for row in range(len(values))]
    sample = Spectra(values[[617]] + rng.normal(0, 1e-4, len(AXIS)), AXIS, Kind.ABSORBANCE)
    libraries = {n: build_identity(Spectra(values[:n], AXIS), names[:n]) for n in SIZES}
    largest = libraries[SIZES[-1]]
    peer = partial(cdist, largest.features(sample), largest.means, "correlation")

    (decision,), expected = largest.decide(sample), np.sort(1 - peer()[0])[::-1]
    found = [candidate["correlation"] for candidate in decision.scores["candidates"]]
    if decision.identity != names[617] or not np.allclose(found, expected[: len(found)], 0, 1e-12):
        raise SystemExit("library-search: the best correlations differ from the peer's")

    impure = Spectra(0.8 * values[[617]] + 0.2 * values[[4242]], AXIS, Kind.ABSORBANCE)
    if largest.decide(impure)[0].scores["purity"]["contaminant"] != names[4242]:
        raise SystemExit("library-search: the purity test did not name the contaminant")

    runners = {str(n): partial(library.decide, sample) for n, library in libraries.items()}
    # A material's purity filter is made at its first sample, and only the latest are kept.
    drums = cycle(
        Spectra(row + rng.normal(0, 1e-4, (1, len(AXIS))), AXIS, Kind.ABSORBANCE)
        for row in values[:1000]
    )
    times = time_in_turns(
        seconds=0.3, peer=peer, first=lambda: largest.decide(next(drums)), **runners
    )
    ours = [times[str(n)] for n in SIZES]
    return {
        "ours": ours[-1],
        "peer": times["peer"],
        "ratio_at_first_sample": times["peer"] / times["first"],
        **{f"ms_at_{n}": 1e3 * seconds for n, seconds in zip(SIZES, ours, strict=True)},
        # Time grows as the library's size to this power; 1 would be in proportion.
        "growth_exponent": float(np.polyfit(np.log(SIZES), np.log(ours), 1)[0]),
    }
