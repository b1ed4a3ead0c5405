"""A shell variable that was never set must not switch off the test that it was meant to name."""

import numpy as np
import pytest
from pydantic import ValidationError

from samples import blends, library, materials, write_table
from spectraqc.drivers.folder import FolderSettings
from spectraqc.drivers.replay import ReplaySettings
from spectraqc.methods import MethodFile


def test_a_blank_column_of_claims_does_not_pass_whatever_is_identified(cli, tmp_path):
    MethodFile.of(library()).write(method := tmp_path / "m.sqm")
    table = write_table(tmp_path / "t.csv", materials(1, seed=1)[1])
    assert cli("check", method, table).status == 0
    assert cli("check", method, table, "--expect-column", "").status == 2


@pytest.mark.parametrize("option", ["--limits", "--guard-band", "--group"])
def test_an_assay_is_not_built_without_what_a_blank_option_asked_for(cli, tmp_path, option):
    percent = np.linspace(30, 70, 30)
    table = write_table(tmp_path / "t.csv", blends(percent, seed=0), alpha=percent)
    method = tmp_path / "m.sqm"
    assert cli("build", "assay", table, "--target", "alpha", option, "", "-o", method).status == 2
    assert not method.exists()


@pytest.mark.parametrize(
    ("schema", "keys"), [(ReplaySettings, {"files": ["t.csv"]}), (FolderSettings, {"folder": "in"})]
)
def test_a_station_file_cannot_have_a_blank_column_of_claims(schema, keys):
    with pytest.raises(ValidationError, match="expect_column"):
        schema(name="nir", driver="any", method="m.sqm", expect_column="", **keys)
