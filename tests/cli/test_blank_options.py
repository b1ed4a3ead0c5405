"""A shell variable that was never set, or a NaN, must not switch off the test that it names."""

import numpy as np
import pytest
from pydantic import ValidationError

from samples import library, materials, write_table
from spectraqc.drivers.folder import FolderSettings
from spectraqc.drivers.replay import ReplaySettings
from spectraqc.methods import MethodFile


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    MethodFile.of(library()).write(tmp_path / "m.sqm")
    labels, values = materials(1, seed=1)
    write_table(tmp_path / "t.csv", values, material=labels)
    write_table(tmp_path / "counts.csv", 1000 * 10**-values)
    write_table(tmp_path / "white.csv", np.full((1, 200), 1000))


@pytest.mark.parametrize(
    "command",
    [
        "check m.sqm t.csv --expect-column",
        "check m.sqm",
        "validate m.sqm t.csv --group",
        "validate m.sqm t.csv --challenge",
        "build assay t.csv --target alpha -o a.sqm --limits",
        "measure station.toml --lot",
    ],
)
def test_a_blank_value_is_refused(cli, files, command):
    *words, last = command.split()
    for blank in ([last, ""], [last, " "], *[[f"{last}="]] * last.startswith("--")):
        assert cli(*words, *blank).refused(f"after {last} is blank")


def test_a_reference_that_reaches_the_full_scale_does_not_pass(cli, files):
    check = ("check", "m.sqm", "counts.csv", "--reference", "white.csv", "--full-scale")
    assert [cli(*check, limit).status for limit in (1001, 1000)] == [0, 1]


@pytest.mark.parametrize("number", ["nan", "inf", "0"])
@pytest.mark.parametrize(
    ("command", "option"), [("check", "--full-scale"), ("triage", "--pixel-um")]
)
def test_a_size_that_would_switch_its_test_off_is_refused(cli, command, option, number):
    assert cli(command, "m.sqm", "t.csv", option, number).refused(f"{option} takes a number")


@pytest.mark.parametrize(
    ("schema", "keys"), [(ReplaySettings, {"files": ["t.csv"]}), (FolderSettings, {"folder": "in"})]
)
def test_a_station_file_cannot_have_a_blank_column_of_claims(schema, keys):
    with pytest.raises(ValidationError, match="expect_column"):
        schema(name="nir", driver="any", method="m.sqm", expect_column="", **keys)
