"""An imager's driver against its emulator, with no daemon between."""

from contextlib import closing, contextmanager
from importlib.metadata import entry_points

import numpy as np


def made(emulator, **settings):
    keys = {"name": "imager", "method": "unused.sqm", **emulator.keys(), **settings}
    kind = entry_points(group="spectraqc.drivers")[keys["driver"]].load()
    return kind(kind.schema.model_validate(keys))


@contextmanager
def opened(emulator, **settings):
    with closing(made(emulator, **settings)) as driver:
        driver.about = driver.open(None, False)
        yield driver


def cube(scan):
    """Lines, samples and bands, of a scan that must be whole."""
    values = np.stack(list(scan.planes), axis=2 if scan.along == "band" else 0)
    assert (values.shape, values.dtype) == (scan.shape, scan.dtype)
    return values.astype(float)


def misfit(measured, truth):
    """The worst band's typical error, as a share of full scale. Noise alone gives about 0.001."""
    return np.median(np.abs(measured.astype(np.float32) - truth), axis=(0, 1)).max() / 65535
