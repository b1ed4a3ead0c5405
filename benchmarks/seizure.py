"""Triage and sourcing of simulated seizures. Every figure that this prints is of simulation.

    python benchmarks/seizure.py [--seeds 5] [--lines 256] [--samples 320] [--json]

Each seed is a new imager (staring and line-scan in turn), a kiosk built from 32 genuine tablets,
and a seizure of 66 others, imaged later against a fresh white and dark. Then come 24 tablets
each at 100%, 90% and 80% of the dose, which are otherwise the product. A second kiosk, whose
library holds the active alone, judges those too.
"""

import argparse
import json
import time

import numpy as np
from sklearn.metrics import adjusted_rand_score

from spectraqc.methods.imaging import build_kiosk
from spectraqc.methods.imaging.sources import find_sources
from spectraqc.simulator import imaging as simulated

GENUINE_TABLETS, ON_THE_STAGE = 32, 4
DOSES, AT_EACH_DOSE = (100, 90, 80), 24


def trial(seed, lines, samples):
    kind = ("staring", "line-scan")[seed % 2]
    imager = simulated.Imager(kind, lines, samples, serial=seed)
    rng = np.random.default_rng([seed, 1])

    def cubes(tablets):
        references = imager.references(rng)
        for start in range(0, len(tablets), ON_THE_STAGE):
            yield imager.scan(tablets[start : start + ON_THE_STAGE], rng), references

    standards = list(cubes([simulated.genuine(rng) for _ in range(GENUINE_TABLETS)]))
    pure = simulated.pure_spectra(imager.axis)
    kiosk = build_kiosk(standards, pure, simulated.ACTIVE, coating=simulated.COATING)
    kiosk.warm_up()
    tablets = simulated.seizure(seed)
    seized = list(cubes(tablets))
    truth = np.array([tablet.truth["source"] for tablet in tablets])

    decisions, seconds = [], []
    for cube, references in seized:
        start = time.perf_counter()
        decisions += kiosk.decide_cube(cube, references)
        seconds.append(time.perf_counter() - start)
    passed = np.array([decision.verdict == "pass" for decision in decisions])
    fake = truth != simulated.GENUINE

    def rand_index(sourcing):
        return round(adjusted_rand_score(truth, sourcing.sources[: len(truth)]), 3)

    scores = [decision.scores for decision in decisions]
    linked = [
        [truth[other] == truth[row] for other, _ in kiosk.similar(scores[row], scores[:row])]
        for row in np.flatnonzero(fake)
        if truth[row] in truth[:row]
    ]
    row = pure[0].index(simulated.ACTIVE)
    alone = build_kiosk(standards, ([simulated.ACTIVE], pure[1].take([row])), simulated.ACTIVE)
    by_dose = {}
    for dose in DOSES:
        images = list(cubes([simulated.weakened(dose / 100, rng) for _ in range(AT_EACH_DOSE)]))
        for name, method in (("", kiosk), ("_by_the_active_alone", alone)):
            verdicts = [each.verdict for image in images for each in method.decide_cube(*image)]
            by_dose[f"passed_at_{dose}{name}"] = verdicts.count("pass")
    known = range(len(seized), len(seized) + len(standards))
    return {
        "seed": seed,
        "imager": f"{kind} {lines} x {samples} x {imager.bands}",
        "fakes": int(fake.sum()),
        "fakes_passed": int(passed[fake].sum()),
        "genuine": int((~fake).sum()),
        "genuine_passed": int(passed[~fake].sum()),
        "at_each_dose": AT_EACH_DOSE,
        **by_dose,
        "rand_index": rand_index(find_sources(seized + standards, known)),
        "rand_index_without_genuine": rand_index(find_sources(seized)),
        "fakes_with_an_earlier_case": len(linked),
        "linked_to_their_source": sum(any(links) for links in linked),
        "linked_to_another": sum(not all(links) for links in linked),
        "seconds_a_cube": round(float(np.median(seconds)), 3),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--lines", type=int, default=256)
    parser.add_argument("--samples", type=int, default=320)
    parser.add_argument("--json", action="store_true", help="one JSON object a line")
    arguments = parser.parse_args()
    results = []
    for seed in range(arguments.seeds):
        results.append(result := trial(seed, arguments.lines, arguments.samples))
        words = ", ".join(f"{key.replace('_', ' ')} {value}" for key, value in result.items())
        print(json.dumps(result) if arguments.json else words, flush=True)
    if results and not arguments.json:
        column = {key: [result[key] for result in results] for key in results[0]}
        print(
            f"Simulated: {sum(column['fakes_passed'])} of {sum(column['fakes'])} fakes passed, and "
            f"{sum(column['genuine_passed'])} of {sum(column['genuine'])} genuine tablets. The "
            f"adjusted Rand index was {min(column['rand_index'])} at worst, or "
            f"{min(column['rand_index_without_genuine'])} without known genuine tablets."
        )
        for dose in DOSES:
            print(
                f"At {dose}% of the dose, {sum(column[f'passed_at_{dose}'])} of "
                f"{sum(column['at_each_dose'])} passed, or "
                f"{sum(column[f'passed_at_{dose}_by_the_active_alone'])} with the active alone."
            )


if __name__ == "__main__":
    main()
