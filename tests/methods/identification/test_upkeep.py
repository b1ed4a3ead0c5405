from pathlib import Path

import numpy as np
import pytest

from samples import AXIS, assay, materials, pure, scans, write_table
from spectraqc.methods import MethodFile


@pytest.fixture
def first(cli, tmp_path, monkeypatch):
    """Version 1, of alpha and beta, with tables to revise and check it."""
    monkeypatch.chdir(tmp_path)
    labels, values = materials(10, seed=0)
    write_table(tmp_path / "two.csv", values[:20], material=labels[:20], lot=list("ab") * 10)
    ids = [f"g{row}" for row in range(10)]
    write_table(tmp_path / "gamma.csv", values[20:], sample_id=ids, material=labels[20:])
    write_table(tmp_path / "new.csv", materials(1, seed=1)[1], material=["alpha", "beta", "gamma"])
    build = "build", "identity", "two.csv", "--label", "material", "--group", "lot"
    return cli(*build, "-o", "1.sqm", "--json").lines[0]


def outcomes(cli, method, *options):
    lines = cli("check", method, "new.csv", *options, "--json").lines
    return [line["reasons"][0]["code"] if line["reasons"] else "pass" for line in lines]


def test_adding_a_material_makes_a_version_that_names_its_parent(cli, first):
    (facts,) = cli("library", "add", "1.sqm", "gamma.csv", "-o", "2.sqm", "--json").lines
    assert (facts["version"], facts["parent"]) == (2, first["hash"])
    assert {"material": "gamma", "what": "added", "old": None, "new": 10} in facts["changes"]
    assert outcomes(cli, "1.sqm") == ["pass", "pass", "no_match"]
    assert outcomes(cli, "2.sqm") == ["pass"] * 3
    (difference,) = cli("library", "diff", "1.sqm", "2.sqm", "--json").lines
    assert (difference["old_is_parent"], difference["changes"]) == (True, facts["changes"])
    assert "gamma: added, with 10 spectra" in cli("library", "diff", "1.sqm", "2.sqm").out
    assert cli("library", "diff", "2.sqm", "2.sqm", "--json").lines[0]["changes"] == []


def test_a_retired_material_never_passes_until_it_gets_new_spectra(cli, first):
    assert (
        "beta: retired"
        in cli("library", "retire", "1.sqm", "--material", "BETA", "-o", "2.sqm").out
    )
    for options in ([], ["--expect-column", "material"]):
        assert outcomes(cli, "2.sqm", *options)[:2] == ["pass", "retired_material"]
    assert cli("library", "show", "2.sqm", "--json").lines[0]["materials"]["beta"]["retired"]
    assert "beta: back in use" in cli("library", "add", "2.sqm", "new.csv", "-o", "3.sqm").out


def test_a_retired_twin_still_guards_unless_it_is_forgotten(cli, first, tmp_path):
    write_table(tmp_path / "twin.csv", scans(pure("alpha"), 10, np.random.default_rng(5)))
    added = cli("library", "add", "1.sqm", "twin.csv", "--material", "twin", "-o", "2.sqm")
    assert "alpha: collides with: none -> twin" in added.out
    assert "COLLIDES with twin" in cli("library", "show", "2.sqm").out
    for options, outcome in (([], "ambiguous"), (["--forget"], "pass")):
        cli("library", "retire", "2.sqm", "--material", "twin", *options, "-o", "3.sqm")
        assert outcomes(cli, "3.sqm")[0] == outcome


def test_a_mislabelled_addition_is_spotted_and_can_be_removed(cli, first, tmp_path):
    write_table(tmp_path / "slip.csv", materials(1, seed=2)[1][[1]], sample_id=["slip"])
    added = cli("library", "add", "1.sqm", "slip.csv", "--material", "alpha", "-o", "2.sqm")
    assert "'slip' is labelled alpha but looks like beta" in added.err
    (facts,) = cli("library", "retire", "2.sqm", "--sample", "slip", "-o", "3.sqm", "--json").lines
    assert (facts["version"], facts["warnings"]) == (3, [])
    assert cli("library", "diff", "1.sqm", "3.sqm", "--json").lines[0]["changes"] == []


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("add 1.sqm two.csv -o 2.sqm", "already in the library"),
        ("add 1.sqm gamma.csv -o 1.sqm", "its own name"),
        ("add 1.sqm short.csv --material x -o 2.sqm", "cannot be added"),
        ("retire 1.sqm --material alpah -o 2.sqm", "Did you mean 'alpha'"),
        ("retire 1.sqm --material alpha --material beta -o 2.sqm", "no material"),
        ("retire 1.sqm --sample nobody -o 2.sqm", "no sample 'nobody'"),
        ("retire 1.sqm -o 2.sqm", "changes nothing"),
        ("show assay.sqm", "build identity"),
    ],
)
def test_a_bad_revision_is_refused_and_writes_nothing(cli, first, tmp_path, words, cause):
    MethodFile.of(assay()).write("assay.sqm")
    write_table(tmp_path / "short.csv", materials(1, seed=3)[1][:, :99], AXIS.values[:99])
    assert cli("library", *words.split()).refused(cause)
    assert MethodFile.read("1.sqm").hash == first["hash"]
    assert not (tmp_path / "2.sqm").exists()


def test_a_loosened_limit_is_a_warning_and_other_materials_stay_as_they_were(cli, first, tmp_path):
    odd = scans(pure("alpha") + 0.3 * pure("gamma"), 1, np.random.default_rng(0))
    write_table(tmp_path / "odd.csv", odd, sample_id=["odd"])
    added = cli(
        "library", "add", "1.sqm", "odd.csv", "--material", "alpha", "-o", "2.sqm", "--json"
    )
    (facts,) = added.lines
    assert (
        "More will now pass as alpha: its greatest distance rose from 5 to 8"
        in facts["warnings"][1]
    )
    assert "The last version does not pass odd." in facts["warnings"][0]
    assert {change["material"] for change in facts["changes"]} == {"alpha"}
    old, new = (MethodFile.read(name).method for name in ("1.sqm", "2.sqm"))
    assert np.array_equal(old.spreads[1], new.spreads[1])
    assert not any("pass as beta" in warning for warning in facts["warnings"])


def test_a_library_from_the_first_release_gains_purity_tests_when_it_is_revised(cli, tmp_path):
    old = Path(__file__).parents[2] / "released/format-1/identity.sqm"
    cli("library", "retire", old, "--material", "beta", "-o", tmp_path / "2.sqm")
    before, after = (cli("scope", path, "--json").lines[0] for path in (old, tmp_path / "2.sqm"))
    assert (before["status"], before["untested"]) == ("not assessed", ["purity", "dose"])
    assert (after["status"], len(after["detects"])) == ("fit", 4)
