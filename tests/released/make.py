"""Make the files of a release, from simulated and made-up spectra.

    PYTHONPATH=tests/support python tests/released/make.py tests/released/format-N

The folder starts with a copy of the last one's `.toml` files. Run this once for each new format
version. The older folders stay as they are, and must keep opening.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from samples import AXIS, BANDS, batch, blends, materials, pure, scans, write_table
from spectraqc import methods
from spectraqc.algorithms import Fourier, Spectra
from spectraqc.daemon.protocol.client import ask
from spectraqc.methods.quantification.transfer import transfer_assay
from spectraqc.simulator.imaging import ACTIVE, Imager, genuine, pure_spectra
from spectraqc.simulator.scenes import SCENES, calibration_set
from staff import Staff
from stations import COMMAND, Bench

PERCENT = np.linspace(30, 70, 24)


def every_kind():
    """Methods for the table of `unknowns`."""
    rng, (labels, values) = np.random.default_rng(0), materials(6, seed=0)
    library = methods.build_identity(batch(values), labels)
    mixed, ids = blends(PERCENT, seed=0), [str(n) for n in range(24)]
    assay = methods.build_assay(batch(mixed), PERCENT, limits=(45, 55))
    ripples = scans(ripple(), 6, rng)
    kiosk = methods.build_kiosk(
        [(batch(blends(np.linspace(48, 52, 30), seed=3)), None)],
        (list(BANDS), batch([pure(name) for name in BANDS])),
        "alpha",
        product="Blend",
        challenge=[(batch(blends(np.linspace(35, 40, 6), seed=4)), None)],
    )
    return {
        "identity": methods.with_transform(library, Fourier(15798, 16)),
        "conformity": methods.build_conformity(batch(scans(pure("alpha"), 30, rng))),
        "peaks": methods.build_peaks(batch(ripples), ["ripple"] * 6, peaks=6),
        "polar": methods.build_polar(batch(values), labels),
        "assay": assay,
        "transferred": transfer_assay(
            assay, [batch(mixed)], ids, [batch(mixed + 0.02 * pure("beta"))], ids, None
        ),
        "sequence": methods.build_sequence(("library", library), ("assay", assay, "beta")),
        "composition": methods.build_composition(
            methods.Samples(batch([pure(name) for name in BANDS]), list(BANDS))
        ),
        "forms": methods.build_identity(
            batch(values),
            [label.replace("gamma", "beta") for label in labels],
            material_limits=[methods.MaterialLimits("alpha", purity=5, ranges=[(1000, 1700)])],
            contaminants=(batch(ripples[:1]), ["ripple"]),
        ),
        "unfit": methods.build_assay(batch(mixed), PERCENT, limits=(25, 75)),
        "accepted": methods.build_assay(
            batch(mixed), PERCENT, limits=(25, 75), accept_unfit="For a trial."
        ),
        "triage": methods.build_sequence(("kiosk", kiosk), ("assay", assay)),
    }


def ripple():
    return 0.05 * np.sin(AXIS.values / 11) * (AXIS.values / 1000)


def unknowns():
    mixed, rng = blends([50, 60], seed=1), np.random.default_rng(1)
    second = mixed[0] + 0.02 * pure("beta")  # as the transferred method's instrument sees it
    rows = [*materials(1, seed=1)[1], *mixed, second, *scans(ripple(), 1, rng), 0 * mixed[0]]
    rows.append(0.97 * rows[0] + 0.03 * rows[1])
    return np.round(rows, 7)


def of_the_station():
    rng, imager = np.random.default_rng(0), Imager("line-scan", lines=32, samples=40)
    cubes = ((imager.scan([genuine(rng)], rng), imager.references(rng)) for _ in range(24))
    drums, spectra = calibration_set(SCENES["warehouse"])
    names = sorted({drum.label for drum in drums})[:3]  # few materials and bands keep it small
    rows = [row for row, drum in enumerate(drums) if drum.label in names]
    few = Spectra(spectra.values[rows], spectra.axis, spectra.kind)
    tablets, spectra = calibration_set(SCENES["tablet-line"])
    assays, ranges = [tablet.truth["assay"] for tablet in tablets], [(1600, 1800)]
    return {
        "dock": methods.build_identity(few, [drums[row].label for row in rows], ranges=ranges),
        "line": methods.build_assay(spectra, assays, limits=(85, 115), ranges=ranges),
        "kiosk": methods.build_kiosk(cubes, pure_spectra(imager.axis), ACTIVE),
    }


def work(bench):
    """A little of everything that people do at a station."""
    staff = Staff(bench)

    def measure(instrument, **labels):
        return staff.ask("operator", "sample", instrument=instrument, **labels)[0]

    dock, line = {"instrument": "dock"}, {"instrument": "line"}
    staff.enter("operator", "qualification_started", dock)
    for standard in ("wavelength", "white", "white"):
        measure("dock", standard=standard)
    assert staff.enter("operator", "qualification", dock)["detail"]["verdict"] == "pass"

    library = methods.MethodFile.read(bench.folder / "dock.sqm")
    material, digest = library.method.names[0], library.hash
    staff.enter("chemist", "method_submitted", method=digest, name="Materials", reason="First.")
    staff.enter("qa", "method_approved", method=digest, reason="Fit for use.")
    booking = {"supplier": "A supplier", "gtin": "09506000134352", "containers": ["1", "2"]}
    staff.enter("operator", "delivery_opened", material=material, lot="L1", **booking)
    drum = measure("dock", lot="L1", container="1")
    staff.enter("operator", "signed", seq=drum["seq"], meaning="performed")
    staff.enter("qa", "signed", seq=drum["seq"], meaning="approved", reason="As labelled.")
    measure("dock", expected=material, collect=True)

    doubtful, unsound = measure("line"), measure("line")
    assert (doubtful["verdict"], unsound["verdict"]) == ("review", "invalid")
    staff.enter("qa", "review_resolved", seq=doubtful["seq"], verdict="fail", reason="By HPLC.")
    staff.enter("operator", "batch_started", line, batch="B1", rule={"label_claim": 100})
    units = [measure("line") for _ in range(10)]
    closed = staff.enter("operator", "batch_closed", line)
    staff.enter("qa", "signed", table="events", seq=closed["seq"], meaning="reviewed")
    results = [(unit["sample_id"], unit["metadata"]["truth"]["assay"]) for unit in units[:3]]
    staff.enter("chemist", "lab_results", results=results)
    assert measure("kiosk")["verdict"] != "invalid"

    content = (bench.folder / "assay.sqm").read_bytes()
    submitted = staff.enter(
        "chemist", "method_submitted", {"attachment": content}, name="Blend", reason="A trial."
    )
    trial = submitted["subject"].removeprefix("method:")
    table = write_table(bench.folder / "lab.csv", blends(PERCENT, seed=2), lab=PERCENT)
    validating = ["methods", "validate", "station.toml", trial, table.name, "--target", "lab"]
    run(bench, *validating, SPECTRAQC_SESSION=staff.session("chemist"))
    staff.enter("qa", "method_approved", method=trial, reason="For the trial.")
    staff.enter("chemist", "method_activated", line, method=trial, reason="The trial begins.")
    staff.enter("qa", "method_retired", method=trial, reason="The trial is over.")
    ask(bench.data, "stop", 60, session=staff.session("administrator"))


def run(bench, *arguments, **environment):
    done = subprocess.run(
        [COMMAND, *arguments], cwd=bench.folder, env=os.environ | environment, capture_output=True
    )
    assert done.returncode in (0, 1), done.stderr
    return done.stdout


def make(target, bench):
    for each in target.glob("*.toml"):
        shutil.copy(each, bench.folder)
    write_table(target / "unknowns.csv", unknowns())
    kinds = every_kind()
    for name, method in (kinds | of_the_station()).items():
        methods.MethodFile.of(method).write(target / f"{name}.sqm")
        shutil.copy(target / f"{name}.sqm", bench.folder)
    keys = ("verdict", "identity", "value")
    with (target / "decisions.jsonl").open("w") as file:
        for name, method in kinds.items():
            for result in (each.as_dict() for each in method.decide(batch(unknowns()))):
                codes = [reason["code"] for reason in result["reasons"]]
                line = {"method": name, **{key: result[key] for key in keys}, "codes": codes}
                print(json.dumps(line), file=file)

    daemon = bench.serve()
    work(bench)
    assert daemon.wait(60) == 0
    run(bench, "records", "seal", "station.toml", "-o", target / "seal.json")
    run(bench, "records", "backup", "station.toml", "-o", target / "data" / "records.db")


if __name__ == "__main__":
    os.environ["LOGNAME"] = "station"  # the account that the record names
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder))
        try:
            make(Path(sys.argv[1]).resolve(), bench)
        finally:
            bench.kill()
