"""Scans of qualification standards, from the simulator."""

import csv

import numpy as np

from spectraqc.algorithms.spectra import Kind, Spectrum
from spectraqc.simulator.spectrometer import Spectrometer
from spectraqc.simulator.standards import STANDARDS

NIR_STEPS = [
    ("wavelength", 6),
    ("white", 4),
    ("grey-80", 1),
    ("grey-40", 1),
    ("grey-20", 1),
    ("grey-10", 4),
]


def nir_scans(rng=None, **faults):
    """The standard and the absorbance of every scan that the `nir` profile asks for."""
    rng, instrument = rng or np.random.default_rng(0), Spectrometer(**faults)

    def counts(name):
        return instrument.measure(STANDARDS[name], 0, rng).values.astype(float)

    dark, white = counts("dark"), counts("white")
    names = [name for name, scans in NIR_STEPS for _ in range(scans)]
    rows = [-np.log10((counts(name) - dark) / (white - dark)) for name in names]
    return [
        (name, Spectrum(row, instrument.axis, Kind.ABSORBANCE))
        for name, row in zip(names, rows, strict=True)
    ]


def write_scans(path, scans):
    with path.open("w", newline="") as file:
        table = csv.writer(file)
        table.writerow(["sample_id", *scans[0][1].axis.values])
        table.writerows([f"{name}_{n}", *each.values] for n, (name, each) in enumerate(scans))
    return path
