import os
import subprocess
from contextlib import closing

import numpy as np
import pytest

from histories import History
from rows import entries
from samples import assay, batch, blends, library, materials, pure, write_table
from spectraqc.daemon.pipeline.sample import Sample
from spectraqc.daemon.protocol.frames import Frame
from spectraqc.daemon.records.store.writer import Writer
from spectraqc.drivers.formats import Dataset, write
from spectraqc.methods import Decision, MethodFile, Reason, Verdict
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
    options = ["--target=alpha", "--range=1000:1300", "--range=1700:1500", "--limits=45:55"]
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
        ("library retire m.sqm --material beta -o m.sqm", ["input files"]),
        ("build identity train.csv --label material -o new.csv/x.sqm", ["cannot be written"]),
        ("validate m.sqm new.csv --report .", ["not a file"]),
        ("split . --calibration c.csv --validation new.csv", ["new.csv is an input"]),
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
        [COMMAND, "demo", "--seconds", "2", "--dir", tmp_path, "--no-browser"], text=True
    )
    assert all(
        word in out for word in ("Caught drum-", "Caught tablet-", "Caught suspect-", "verifies")
    )


@pytest.mark.parametrize(
    "command",
    [
        "validate m.sqm new.csv --report train.csv",
        "build conformity new.csv -o train.csv",
        "uniformity new.csv --column a --label-claim 1 --report m.sqm",
        "batch show station.toml --report station.toml",
        "case station.toml s1 --report m.sqm",
        "records certificate station.toml 1 -o train.csv",
        "records export station.toml -o m.sqm",
    ],
)
def test_an_output_replaces_no_file_of_another_kind(cli, bench, files, command):
    *words, name = command.split()
    before = (files / name).read_bytes()
    assert cli(*words, name).refused(f"would overwrite {name}")
    assert (files / name).read_bytes() == before


@pytest.mark.parametrize(
    "command",
    ["compose {} --pure new.csv", "peaks {}", "actives {} --pure new.csv", "sources new.csv {}"],
)
def test_an_option_that_a_file_overrules_gets_a_warning(cli, files, command):
    spectrum = Dataset(batch(pure("alpha")), files / "a.jdx", "jcamp", ["a"])
    write([spectrum], spectrum.path)
    said = cli(*command.format("a.jdx").split(), "--x-unit=nm", "--y-kind=reflectance").err
    assert "a.jdx states absorbance, so --y-kind reflectance is not applied" in said


def test_a_case_is_its_latest_image_with_every_tablet(cli, bench):
    def image(number, *verdicts):
        frame = Frame(instrument="kiosk", run="r", sequence=number, role="sample", sample_id="bag")
        reasons = {"pass": (), "fail": (Reason("unlike", "It is unlike the reference."),)}
        decisions = [Decision(Verdict(each), reasons[each]) for each in verdicts]
        with closing(Writer(bench.data)) as writer:
            writer.append(
                entries(Sample(frame, None, None, {}, None).decided(decisions, "0" * 64, "-"))
            )
        return cli("case", bench.path, "bag", "--json")

    bench.add("replay", bench.folder / "unused.sqm").data.mkdir()
    assert image(1, "pass").status == 0
    both = image(2, "pass", "fail")
    assert (both.status, [line["sample_id"] for line in both.lines]) == (1, ["bag#1", "bag#2"])
    assert "did not pass, and they stand: 3." in image(3, "pass", "pass").err


@pytest.fixture
def station(bench):
    history = History(bench, assay())
    history.add_blends([50])
    history.write()
    return bench.path


def test_a_word_typed_in_another_encoding_is_named(cli, station):
    assert cli("records", "list", station, "--lot", "caf\udce9").refused("caf", "not valid Unicode")


def test_a_reader_that_leaves_early_causes_no_status_of_a_verdict(station):
    reading, writing = os.pipe()
    os.close(reading)
    with os.fdopen(writing, "wb") as pipe:
        command = [COMMAND, "records", "export", station]
        done = subprocess.run(command, stdout=pipe, stderr=subprocess.PIPE, check=False)
    assert (done.returncode, done.stderr) == (2, b"")
