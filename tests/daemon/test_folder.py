"""The hot folder, through the running daemon."""

import json
import os
import shutil

import pytest

from samples import AXIS, library, materials, write_table
from stations import eventually

ALPHA, BETA, GAMMA = materials(4, seed=1)[1].reshape(3, 4, -1)
QUICK = {"folder": "in", "poll_s": 0.05, "settle_s": 0.1}


@pytest.fixture
def inbox(bench):
    (bench.folder / "in").mkdir()
    return bench.folder / "in"


def export(values):
    return "nm,Absorbance\n" + "".join(
        f"{x},{y}\n" for x, y in zip(AXIS.values, values, strict=True)
    )


def outcomes(bench):
    return {row["sample_id"]: (row["verdict"], *row["codes"][:1]) for row in bench.decisions()}


def test_names_give_the_labels_and_the_originals_are_untouched(bench, inbox):
    (inbox / "monday").mkdir()
    files = {
        "monday/alpha_L1_d1.csv": export(ALPHA[0]),
        "alpha_L1_d2.csv": export(BETA[0]),
        "unlabelled.csv": export(GAMMA[0]),
        "notes.txt": "Remember to order lamps.",
        "empty.csv": "",
        "also-empty.csv": "",
        ".hidden.csv": export(ALPHA[1]),
    }
    for name, text in files.items():
        (inbox / name).write_text(text)
    before = {name: (inbox / name).stat().st_mtime_ns for name in files}
    pattern = r"(?P<material>[a-z]+)_(?P<lot>L\d)_(?P<sample_id>\w+)\."
    rows = bench.add(
        "folder", library(), name_pattern=pattern, give_up_s=0.2, **QUICK
    ).run_until_done()

    assert outcomes(bench) == {
        "d1": ("pass",),
        "d2": ("fail", "wrong_material"),
        "unlabelled": ("review", "no_claim"),
        **dict.fromkeys(("notes", "empty", "also-empty"), ("invalid", "unreadable")),
    }
    assert {row["lot"] for row in rows} == {"L1", None}
    assert {name: (inbox / name).stat().st_mtime_ns for name in files} == before
    assert all((inbox / name).read_text() == text for name, text in files.items())


def test_a_spectrum_is_taken_once_whatever_happens_to_its_file(cli, bench, inbox):
    bench.add("folder", library(), expect_column="material", **QUICK).serve()
    write_table(inbox / "day.csv", ALPHA[:2], material=["alpha"] * 2)
    eventually(lambda: bench.count() == 2)
    shutil.copy(inbox / "day.csv", inbox / "copy.csv")
    assert "copy.csv" in eventually(lambda: bench.events("remark"))[0]["text"]
    assert cli("measure", bench.path).refused("cannot be asked")
    bench.kill()
    write_table(inbox / "day.csv", ALPHA, material=["alpha"] * 4)
    assert [row["sample_id"] for row in bench.run_until_done()] == ["s1", "s2", "s3", "s4"]


def test_a_share_may_go_away_and_its_clock_may_be_wrong(bench, inbox):
    bench.add("folder", library(), **QUICK).serve()
    away = inbox.rename(bench.folder / "away")
    eventually(lambda: bench.events("run_closed"))
    for name, values, date in (("past", ALPHA, 0), ("future", BETA, 4e9)):
        (away / f"{name}.csv").write_text(export(values[0]))
        os.utime(away / f"{name}.csv", (date, date))
    away.rename(inbox)
    eventually(lambda: bench.count() == 2)
    assert outcomes(bench) == {"past": ("pass",), "future": ("pass",)}


def test_real_opus_and_nirscan_files_get_verdicts(cli, shared, bench):
    pairs = {
        "opus": ("peach_juice.0", "ftir_ps.0"),
        "text": ("nirscan_cotton.csv", "innospectra_spectralon.csv"),
    }
    for name, files in pairs.items():
        inbox, method = bench.folder / name, bench.folder / f"{name}.sqm"
        inbox.mkdir()
        known, _ = (shutil.copyfile(shared / "vendor-files" / name / f, inbox / f) for f in files)
        assert cli("build", "identity", known, "--label", "file", "-o", method).status == 0
        bench.add("folder", method, name, **QUICK | {"folder": name})
    rows = {json.loads(row["metadata"])["file"]: row for row in bench.run_until_done()}
    for known, stranger in pairs.values():
        assert (rows[known]["verdict"], rows[known]["identity"]) == ("pass", known)
        assert rows[stranger]["verdict"] != "pass"
        assert "unreadable" not in rows[stranger]["codes"]
    assert cli("records", "replay", bench.path, "--json").lines == [
        {"replayed": 4, "differences": 0}
    ]
