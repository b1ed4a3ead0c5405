"""Every real instrument file gives the values that its manifest lists."""

import csv

import pytest

from spectraqc.algorithms import Unit

# The manifest's words for what is one of our kinds.
KINDS = {
    "single_channel_reference": "counts",
    "transmittance_fraction": "transmittance",
    "single_beam": "counts",
    "interferogram_volts": "interferogram",
    "raman_intensity": "arbitrary",
}
# A table with bare numbers for headers. The manifest knows its unit from the instrument.
UNIT_NOT_IN_FILE = "text/foss_xds_barleyground_sensAIfood.csv"


def test_inspect_agrees_with_the_manifest(cli, shared):
    folder = shared / "vendor-files"
    rows = list(csv.DictReader((folder / "manifest.csv").read_text("utf-8").splitlines()))
    wrong = {}
    for row in rows:
        if row["role"] == "unsupported":
            assert cli("inspect", folder / row["path"]).refused("Shimadzu")
        elif row["role"] == "data":
            result = cli("inspect", folder / row["path"], "--json")
            found = result.lines[0] if result.status == 0 else {}
            if differing := {k: (found.get(k), v) for k, v in expected(row) if found.get(k) != v}:
                wrong[row["path"]] = result.err or differing
    assert len(rows) > 60
    assert not wrong, list(wrong.items())


def expected(row):
    """A blank in the manifest means that the file does not say."""
    yield from ((key, int(row[key])) for key in ("n_spectra", "n_points"))
    yield from ((key, pytest.approx(float(row[key]), rel=1e-6)) for key in ("y_min", "y_max"))
    if row["x_first"]:
        ends = sorted(float(row[key]) for key in ("x_first", "x_last"))
        yield from zip(("x_min", "x_max"), (pytest.approx(x, rel=1e-6) for x in ends), strict=True)
    if row["path"] == UNIT_NOT_IN_FILE:
        yield "x_unit", None
    elif row["x_unit"]:
        yield "x_unit", Unit(row["x_unit"].removeprefix("Raman shift"))
    if row["y_kind"]:
        yield "y_kind", KINDS.get(row["y_kind"], row["y_kind"])
