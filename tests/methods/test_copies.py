import numpy as np
import pytest

from samples import blends, materials, write_table
from spectraqc.drivers.formats import read
from spectraqc.methods.copies import Copies

SCANS = materials(2, seed=0)[1]


def test_without_copies_nothing_changes():
    copies = Copies.find(SCANS, list("abcdef"))
    assert (copies.kept.tolist(), copies.warnings) == (list(range(6)), ())
    assert (copies.groups(None), copies.groups(list("xxyyzz"))) == (None, list("xxyyzz"))


@pytest.mark.parametrize("labels", [None, ["Talc", "Urea", " talc"], [0.3, 2.0, 0.1 + 0.2]])
def test_a_copy_with_its_originals_label_is_dropped_and_named(labels):
    copies = Copies.find(SCANS[[0, 1, 0]], list("abc"), labels)
    assert (copies.kept.tolist(), copies.groups(None)) == ([0, 1], None)
    assert copies.groups(list("xyz")) == ["x", "y"]
    assert copies.warnings == (
        "Copies of one spectrum are one sample. Left out: 'c' (a copy of 'a').",
    )


def test_copies_that_disagree_are_kept_and_join_their_groups():
    copies = Copies.find(SCANS[[0, 1, 0, 2, 2, 3]], list("abcdef"), range(6))
    assert copies.groups(None) == list("abaddf")
    assert copies.groups(list("vwxxyz")) == list("vwvvvz")
    (warning,) = copies.warnings
    assert "disagree" in warning
    assert "'c' (a copy of 'a'), 'e' (a copy of 'd')" in warning


def test_hundreds_of_copies_are_named_briefly():
    (warning,) = Copies.find(SCANS[[0] * 500], [f"s{row}" for row in range(500)]).warnings
    assert warning.endswith("'s10' (a copy of 's0') and 489 more.")


@pytest.fixture
def split(cli, tmp_path):
    def run(table, *options):
        paths = tmp_path / "c.csv", tmp_path / "v.csv"
        result = cli("split", table, "--calibration", paths[0], "--validation", paths[1], *options)
        return result, [list(each.ids) for each in read(paths)] if result.status == 0 else None

    return run


def test_split_keeps_twins_together_and_chooses_as_without_them(split, shared):
    made = shared / "field-files/made"
    _, once = split(made / "assay-each-once.csv")
    result, twice = split(made / "assay-each-twice.csv", "--json")
    for plain, doubled in zip(once, twice, strict=True):
        assert set(doubled) == {*plain, *(f"{name} - Copy" for name in plain)}
    assert len(result.lines[0]["copies"]) == 16
    assert {"sample_id": "s3 - Copy", "copy_of": "s3"} in result.lines[0]["copies"]


def test_split_joins_the_groups_that_share_a_spectrum(split, tmp_path):
    values = blends(np.linspace(30, 70, 12), seed=0)
    values[6] = values[0].round(4)
    table = write_table(tmp_path / "t.csv", values, lot=np.repeat(list("abcdef"), 2))
    for share in (0.3, 0.5, 0.7):
        result, sides = split(table, "--group", "lot", "--share", share)
        assert any({"s1", "s2", "s7", "s8"} <= set(side) for side in sides)
        assert "'s7' (a copy of 's1')" in result.err


def test_split_says_when_copies_leave_too_few_samples(split, tmp_path):
    result, _ = split(write_table(tmp_path / "t.csv", SCANS[[0, 1, 0, 1]]))
    assert result.refused("there are 2", "'s4' (a copy of 's2')")
