"""Example stations: a station file, with simulated calibration tables and methods beside it."""

from collections.abc import Sequence
from importlib.resources import files
from pathlib import Path

from ..algorithms.errors import InputError
from ..config.files import replacing
from ..drivers.formats.spreadsheet import write_csv
from ..methods import Method, MethodFile, build_assay, build_identity
from ..simulator.scenes import SCENES, calibration_set

_SECONDS_APART = {"warehouse": 0.6, "tablet-line": 0.2, "kiosk": 0.9}


def create_station(folder: Path, profiles: Sequence[str], unattended: bool = False) -> Path:
    """An instrument for each profile. With `unattended`, none waits for an operator."""
    station = folder / "station.toml"
    made = [folder / f"{profile}{suffix}" for profile in profiles for suffix in (".csv", ".sqm")]
    if taken := next((path for path in (station, *made) if path.exists()), None):
        raise InputError(f"{taken} already exists. Choose another folder.")
    sections = [_template("station").format(name="demo" if unattended else f"{profiles[0]}-1")]
    for profile in profiles:
        MethodFile.of(_calibrate(profile, folder)).write(folder / f"{profile}.sqm")
        if unattended or profile == "tablet-line":
            pace = f'mode = "continuous"\ninterval_s = {_SECONDS_APART[profile]}'
        else:
            pace = 'mode = "triggered"                   # or "continuous", with interval_s'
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
    rows = zip(samples, truths, spectra.values.round(6).tolist(), strict=True)
    header = ["sample_id", column, *(f"{x:g}" for x in spectra.axis.values)]
    write_csv(folder / f"{profile}.csv", [header, *([s.id, truth, *y] for s, truth, y in rows)])
    if column == "assay":
        return build_assay(spectra, truths, limits=(85, 115))
    return build_identity(spectra, truths)
