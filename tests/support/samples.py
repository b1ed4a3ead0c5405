"""Made-up spectra whose right answers are plain: Gaussian bands at known places."""

import csv
from functools import cache

import numpy as np

from spectraqc.algorithms import Axis, Spectra
from spectraqc.methods import build_assay, build_identity

AXIS = Axis(np.arange(1000, 1800, 4.0), "nm")
BANDS = {"alpha": (1100, 1350, 1600), "beta": (1180, 1420, 1700), "gamma": (1260, 1510, 1660)}


def pure(name, x=AXIS.values):
    return sum(0.2 * np.exp(-0.5 * ((x - centre) / 18) ** 2) for centre in BANDS[name])


def scans(signal, count, rng, noise=2e-4):
    """`signal` as an instrument sees it, with scatter, an offset and noise."""
    scale, offset = rng.uniform(0.9, 1.1, (count, 1)), rng.uniform(0.1, 0.3, (count, 1))
    return scale * signal + offset + rng.normal(0, noise, (count, len(AXIS)))


def batch(values, kind="absorbance"):
    return Spectra(np.atleast_2d(values), AXIS, kind)


def materials(count, seed):
    """Labels, and `count` scans of each material."""
    rng = np.random.default_rng(seed)
    labels = [name for name in BANDS for _ in range(count)]
    return labels, np.vstack([scans(pure(name), count, rng) for name in BANDS])


def blends(percent_alpha, seed):
    share = np.asarray(percent_alpha, float)[:, None] / 100
    return scans(
        share * pure("alpha") + (1 - share) * pure("beta"), len(share), np.random.default_rng(seed)
    )


@cache
def library():
    labels, values = materials(20, seed=0)
    return build_identity(batch(values), labels)


@cache
def assay():
    """Percent of alpha in beta, calibrated over 30 to 70, with limits of 45 to 55."""
    percent = np.linspace(30, 70, 60)
    return build_assay(batch(blends(percent, seed=0)), percent, limits=(45, 55))


def write_table(path, values, x=AXIS.values, **columns):
    columns = {"sample_id": [f"s{row + 1}" for row in range(len(values))], **columns}
    with path.open("w", newline="", encoding="utf-8") as stream:
        writer = csv.writer(stream)
        writer.writerow([*columns, *np.asarray(x).tolist()])
        writer.writerows(
            [*cells, *row]
            for row, *cells in zip(np.asarray(values).tolist(), *columns.values(), strict=True)
        )
    return path


def codes(decision):
    return [reason.code for reason in decision.reasons]
