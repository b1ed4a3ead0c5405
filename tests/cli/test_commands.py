import subprocess
import sys

import numpy as np
import pytest

from samples import blends, library, materials, write_table
from spectraqc.methods import MethodFile
from stations import COMMAND, eventually


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, count, seed in (("train.csv", 20, 0), ("new.csv", 1, 1)):
        labels, values = materials(count, seed)
        write_table(tmp_path / name, values, material=labels)
    MethodFile.of(library()).write(tmp_path / "m.sqm")
    return tmp_path


def test_check_gives_a_line_for_each_spectrum_and_an_exit_status(cli, files):
    assert cli("build", "identity", "train.csv", "--label", "Material", "-o", "m.sqm").status == 0
    assert cli("check", "m.sqm", "new.csv", "--expect-column", "material").status == 0
    result = cli("check", "m.sqm", "new.csv", "--expect", "beta", "--json")
    assert result.status == 1
    assert [(line["sample_id"], line["verdict"], line["identity"]) for line in result.lines] == [
        ("s1", "fail", "alpha"),
        ("s2", "pass", "beta"),
        ("s3", "fail", "gamma"),
    ]
    assert set(result.lines[0]["reasons"][0]) == {"code", "value", "limit", "message"}


def test_check_takes_counts_with_their_standards(cli, files):
    write_table(files / "counts.csv", 100 + 900 * 10 ** -materials(1, seed=1)[1])
    write_table(files / "white.csv", np.full((2, 200), 1000))
    write_table(files / "dark.csv", np.full((1, 200), 100))
    assert (
        cli("check", "m.sqm", "counts.csv", "--reference", "white.csv", "--dark", "dark.csv").status
        == 0
    )


def test_an_assay_is_built_with_ranges_and_limits(cli, files):
    percent = np.linspace(30, 70, 40)
    write_table(files / "blends.csv", blends(percent, seed=0), alpha=percent)
    options = [
        "--target",
        "alpha",
        "--range",
        "1000:1300",
        "--range",
        "1700:1500",
        "--limits",
        "45:55",
    ]
    (summary,) = cli("build", "assay", "blends.csv", *options, "-o", "a.sqm", "--json").lines
    assert summary["ranges"] == [[1000, 1300], [1500, 1700]]
    line = cli("check", "a.sqm", "blends.csv", "--json").lines[20]
    assert line["verdict"] == "pass"
    assert line["interval"][0] < percent[20] < line["interval"][1]


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("check m.sqm gone.csv", ["gone.csv does not exist"]),
        ("check new.csv new.csv", ["new.csv is damaged or is not a method file"]),
        ("check m.sqm new.csv m.sqm", ["m.sqm"]),
        (
            "check m.sqm new.csv --expect-column label",
            ["new.csv has no column 'label'", "material"],
        ),
        ("check m.sqm new.csv --expect a --expect-column material", ["not both"]),
        ("build identity train.csv --label material --range 950-1650 -o x.sqm", ["LO:HI"]),
        (
            "build identity train.csv --label material --range 10:20 -o x.sqm",
            ["10-20", "1000-1796"],
        ),
        ("build identity train.csv --label material -o train.csv", ["input files"]),
        ("build identity train.csv --label material -o new.csv/x.sqm", ["cannot be written"]),
        ("validate m.sqm new.csv --report .", ["not a file"]),
        ("validate m.sqm . --report new.csv", ["new.csv is an input"]),
        ("records list station.toml --events --lot L1", ["no sample, lot or verdict"]),
        ("build assay train.csv --target material -o x.sqm", ["'s1'", "'alpha'", "not a number"]),
    ],
)
def test_bad_input_gets_one_message(cli, files, command, words):
    assert cli(*command.split()).refused(*words)


@pytest.mark.parametrize("profile", ["warehouse", "tablet-line", "kiosk"])
def test_a_new_station_runs_as_it_is(cli, bench, profile):
    bench.path.unlink()
    assert cli("init", bench.folder, "--profile", profile).status == 0
    assert cli("init", bench.folder, "--profile", profile).refused("already exists")
    bench.start()
    assert (
        cli("measure", bench.path, "--sample-id", "first", "--json").lines[0]["sample_id"]
        == "first"
    )
    assert eventually(bench.decisions)[0]["verdict"] == "pass"


def test_the_demo_catches_a_wrong_drum_and_a_weak_tablet(tmp_path):
    out = subprocess.check_output(
        [COMMAND, "demo", "--seconds", "4", "--dir", tmp_path, "--no-browser"], text=True
    )
    assert all(
        word in out for word in ("Caught drum-", "Caught tablet-", "Caught suspect-", "verifies")
    )


def test_help_does_not_load_numba():
    code = "import sys, spectraqc.cli.commands; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.mark.parametrize(
    "command",
    [
        "uniformity {} --column a --label-claim 1",
        "batch show {}",
        "drift show {}",
        "lab compare {}",
        "case {} s1",
    ],
)
def test_a_report_never_replaces_its_input(cli, bench, command):
    before = bench.path.read_bytes()
    words = [bench.path if word == "{}" else word for word in command.split()]
    assert cli(*words, "--report", bench.path).refused("one of the input files")
    assert bench.path.read_bytes() == before
