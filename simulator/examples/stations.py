"""Example stations: a station file, with simulated calibration tables and methods beside it."""

from collections.abc import Sequence
from importlib.resources import files
from pathlib import Path

import numpy as np

from ...algorithms.errors import InputError
from ...config.files import replacing
from ...methods import Method, MethodFile, build_assay, build_identity
from ...methods.imaging import build_kiosk
from ..imaging import ACTIVE, COATING, PRODUCT, genuine, pure_spectra
from ..scenes import SCENES, calibration_set
from .files import KIOSK_IMAGER, write_table

_BY_ITSELF = 'mode = "continuous"\ninterval_s = 0.2'
_ON_REQUEST = 'mode = "triggered"                   # or "continuous", with interval_s'


def create_station(folder: Path, profiles: Sequence[str], demo: bool = False) -> Path:
    """Write a station with an instrument for each profile, and return its file.

    For a `demo`, the control limits are set sooner.
    """
    station = folder / "station.toml"
    made = [folder / f"{profile}{suffix}" for profile in profiles for suffix in (".csv", ".sqm")]
    if taken := next((path for path in (station, *made) if path.exists()), None):
        raise InputError(f"{taken} already exists. Choose another folder.")
    sections = [_template("station").format(name="demo" if demo else f"{profiles[0]}-1")]
    for profile in profiles:
        method = _calibrate_kiosk(folder) if profile == "kiosk" else _calibrate(profile, folder)
        MethodFile.of(method).write(folder / f"{profile}.sqm")
        pace = _ON_REQUEST
        if profile == "tablet-line":
            pace = _BY_ITSELF + ("\ndrift_baseline = 40" if demo else "")
        sections.append(_template(profile).format(pace=pace))
    with replacing(station) as draft:
        draft.write_text("\n".join(sections), "utf-8")
    return station


def _template(name: str) -> str:
    return files("spectraqc.config").joinpath("profiles", f"{name}.toml").read_text("utf-8")


def _calibrate(profile: str, folder: Path) -> Method:
    samples, spectra = calibration_set(SCENES[profile])
    (column,) = samples[0].truth
    truths = [sample.truth[column] for sample in samples]
    write_table(folder / f"{profile}.csv", spectra, [s.id for s in samples], **{column: truths})
    if column == "assay":
        return build_assay(spectra, truths, limits=(85, 115))
    return build_identity(spectra, truths)


def _calibrate_kiosk(folder: Path) -> Method:
    rng, imager = np.random.default_rng(0), KIOSK_IMAGER
    names, pure = pure_spectra(imager.axis)
    write_table(folder / "kiosk.csv", pure, names)
    scans = ((imager.scan([genuine(rng)], rng), imager.references(rng)) for _ in range(30))
    return build_kiosk(scans, (names, pure), ACTIVE, coating=COATING, product=PRODUCT)
