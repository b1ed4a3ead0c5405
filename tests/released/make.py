"""Make a small record that holds one method of each kind, all from made-up spectra.

    PYTHONPATH=tests/support python tests/released/make.py tests/released/format-N.db

Run it once for each new format version. The older files stay, and must keep opening.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np

from samples import AXIS, BANDS, batch, blends, materials, pure, scans, write_table
from spectraqc import methods
from spectraqc.algorithms import Fourier
from spectraqc.daemon.records.backup import back_up
from spectraqc.daemon.records.reader import open_record
from spectraqc.methods.quantification.transfer import transfer_assay
from spectraqc.simulator.imaging import ACTIVE, Imager, genuine, pure_spectra
from stations import Bench


def every_kind():
    rng, percent = np.random.default_rng(0), np.linspace(30, 70, 24)
    labels, values = materials(6, seed=0)
    library = methods.build_identity(batch(values), labels)
    mixed, ids = blends(percent, seed=0), [str(n) for n in range(24)]
    assay = methods.build_assay(batch(mixed), percent, limits=(45, 55))
    ripples = scans(0.05 * np.sin(AXIS.values / 11) * (AXIS.values / 1000), 6, rng)
    imager = Imager(lines=48, samples=60, bands=40)
    cubes = ((imager.scan([genuine(rng)], rng), imager.references(rng)) for _ in range(8))
    return {
        "identity": methods.with_transform(library, Fourier(15798, 16)),
        "conformity": methods.build_conformity(batch(scans(pure("alpha"), 12, rng))),
        "peaks": methods.build_peaks(batch(ripples), ["ripple"] * 6, peaks=6),
        "polar": methods.build_polar(batch(values), labels),
        "transferred": transfer_assay(
            assay, [batch(mixed)], ids, [batch(mixed + 0.02 * pure("beta"))], ids, None
        ),
        "sequence": methods.build_sequence(("library", library), ("assay", assay, "beta")),
        "composition": methods.build_composition(
            methods.Samples(batch([pure(name) for name in BANDS]), list(BANDS))
        ),
        "kiosk": methods.build_kiosk(cubes, pure_spectra(imager.axis), ACTIVE),
    }


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder))
        write_table(bench.folder / "t.csv", [materials(1, seed=1)[1][0], *blends([50], seed=1)])
        for name, method in every_kind().items():
            bench.add("replay", method, name=name, files=["t.csv"])
        bench.run_until_done()
        with open_record(bench.data) as record:
            back_up(record, Path(sys.argv[1]))
