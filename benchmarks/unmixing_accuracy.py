"""Table 4.1 of Lopes's thesis, rerun for every algorithm with measured spectra.

    python benchmarks/unmixing_accuracy.py [--choices N] [--seed N] [ALGORITHM ...]

The spectra are the day-1 means of ../shared/data/raw-materials (Mainka et al.), at 126 bands from
950 to 1650 nm. Their mixtures and the noise are simulated. Samson (Zhu 2017) is a measured cube.
"""

import argparse
from itertools import combinations
from pathlib import Path

import numpy as np
from scipy.optimize import linear_sum_assignment

from spectraqc.algorithms.unmixing import blind_unmix
from spectraqc.drivers.formats import read

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
SETS = {"I": None, "II, 30 dB": 30, "II, 20 dB": 20}
ALGORITHMS = ("auto", "vca", "sisal", "mvsa", "mves", "mcr-als")


def materials() -> np.ndarray:
    (table,) = read(DATA / "raw-materials" / "day1.csv")
    names, spectra = np.array(table.column("material")), table.spectra
    means = [spectra.values[names == name].mean(axis=0) for name in np.unique(names)]
    return np.array([np.interp(np.linspace(950, 1650, 126), spectra.axis.values, m) for m in means])


def mixtures(pure: np.ndarray, decibels: float | None, rng: np.random.Generator) -> np.ndarray:
    """Simulate Set I; or, with `decibels`, Set II, which is noisy and no purer than 0.7."""
    shares = rng.dirichlet(np.ones(len(pure)), 10_000)
    if decibels is None:
        return shares @ pure
    clean = shares[shares.max(axis=1) <= 0.7] @ pure
    return clean + rng.normal(0, np.sqrt(np.mean(clean**2)) / 10 ** (decibels / 20), clean.shape)


def errors(found: np.ndarray, truth: np.ndarray) -> tuple[float, float]:
    """Return the mean angle in degrees and the error's Frobenius norm, under the best pairing."""
    a, b = (each / np.linalg.norm(each, axis=1, keepdims=True) for each in (found, truth))
    angles = np.degrees(np.arccos(np.clip(a @ b.T, -1, 1)))
    rows, columns = linear_sum_assignment(angles)
    return float(angles[rows, columns].mean()), float(np.linalg.norm(found[rows] - truth[columns]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("algorithms", nargs="*", metavar="ALGORITHM", default=ALGORITHMS)
    parser.add_argument("--choices", type=int, default=20, help="of four materials, up to 330")
    parser.add_argument("--seed", type=int, default=2010)
    arguments = parser.parse_args()
    library = materials()
    every = list(combinations(range(len(library)), 4))
    choices = np.random.default_rng(arguments.seed).permutation(every)[: arguments.choices]

    print("| Set | Algorithm | Median angle | Worst | Within 1 degree | Median norm |")
    print("|---|---|---|---|---|---|")
    for name, decibels in SETS.items():
        for algorithm in arguments.algorithms:
            results = []
            for choice in choices:
                rng = np.random.default_rng([arguments.seed, *choice])
                found = blind_unmix(
                    mixtures(library[choice], decibels, rng), 4, algorithm=algorithm
                )
                results.append(errors(found.endmembers, library[choice]))
            angles, norms = np.transpose(results)
            print(
                f"| {name} | {algorithm} | {np.median(angles):.3f} | {angles.max():.3f} "
                f"| {(angles <= 1).sum()} of {len(angles)} | {np.median(norms):.3f} |",
                flush=True,
            )
    cube, truth = (
        read(DATA / "cubes" / name)[0].spectra.values
        for name in ("samson.hdr", "samson-endmembers.csv")
    )
    for algorithm in arguments.algorithms:
        angle = errors(blind_unmix(cube, 3, algorithm=algorithm).endmembers, truth)[0]
        print(f"| Samson | {algorithm} | {angle:.3f} | | | |", flush=True)


if __name__ == "__main__":
    main()
