"""How near `compose` and `standard-addition` come to known contents, with their defaults.

    python benchmarks/composition_accuracy.py [diffraction] [powders] [ftir] [addition]

It reads ../shared, and prints one JSON object a line. Fractions run from 0 to 1.

- diffraction, measured: the IUCr round robin (Madsen, Scarlett, Cranswick and Lwin 2001).
- powders, measured: handheld NIR scans of blends (Awotunde et al.).
- ftir, simulated: the mixtures of Costa (2022), Tables 1 and 2.
- addition, simulated: series mixed from the round robin's pure patterns, with counting noise.
"""

import json
import sys
from itertools import permutations, product
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"
sys.path.append(str(ROOT / "tests" / "support"))  # the tests run smaller draws of these trials

import mixtures  # noqa: E402


def diffraction():
    for align in (True, False):
        yield {"standard": "1g", "align": align, **mixtures.round_robin_trial(SHARED, align=align)}


def powders():
    for table, standard in product(("ternary", "pure-and-binary"), range(4)):
        figures = mixtures.powder_trial(SHARED, standard, table=table)
        yield {"tested_on": table, "ternary_standard": standard + 1, **figures}


def ftir():
    for standard, estimator in product((False, True), ("bounded", "monte-carlo", "mcr-als")):
        trials = [mixtures.costa_trial(seed, standard, estimator=estimator) for seed in range(1, 4)]
        means = {key: float(np.mean([trial[key] for trial in trials])) for key in trials[0]}
        yield {"standard": standard, "estimator": estimator, **means}


def addition():
    """Try each phase in each other, at three contents and on both bases. Errors are in points."""
    cases = list(
        product(permutations(mixtures.PHASES, 2), (2, 8, 14.5), ("increase", "final-mass"))
    )
    found = {phase: [] for phase in mixtures.PHASES}
    for seed, ((analyte, matrix), content, basis) in enumerate(cases):
        result = mixtures.addition_trial(SHARED, analyte, [matrix], content, basis, seed)
        profile = 100 * result.estimates["profile"].line.content
        found[analyte].append((result.value - content, result.sd, profile - content))
    for analyte, rows in found.items():
        error, sd, profile = np.abs(rows).T
        yield {
            "analyte": analyte,
            "series": len(rows),
            "mean_error": error.mean(),
            "worst_error": error.max(),
            "within_half_a_point": int((error <= 0.5).sum()),
            "within_2_sd": int((error <= 2 * sd).sum()),
            "worst_error_of_profile": profile.max(),
        }


if __name__ == "__main__":
    trials = {trial.__name__: trial for trial in (diffraction, powders, ftir, addition)}
    if unknown := set(sys.argv[1:]) - set(trials):
        sys.exit(f"No such trial: {', '.join(unknown)}. Choose from: {', '.join(trials)}.")
    for name in sys.argv[1:] or trials:
        for line in trials[name]():
            short = {k: round(float(v), 5) if isinstance(v, float) else v for k, v in line.items()}
            print(json.dumps({"trial": name, **short}), flush=True)
