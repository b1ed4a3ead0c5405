"""Materials with several forms, and limits and ranges for one material."""

import numpy as np
import pytest

from samples import AXIS, batch, codes, materials, pure, scans, write_table
from spectraqc.algorithms import References
from spectraqc.methods import MaterialLimits, MethodFile, build_identity

X = AXIS.values
ALPHA, BETA, GAMMA = map(pure, ("alpha", "beta", "gamma"))
WATER = 0.2 * np.exp(-0.5 * ((X - 1450) / 15) ** 2)


def library_of(parts, **options):
    """Each part is a label, a signal and a number of scans."""
    rng = np.random.default_rng(0)
    values = np.vstack([scans(signal, count, rng) for _, signal, count in parts])
    labels = [label for label, _, count in parts for _ in range(count)]
    return build_identity(batch(values), labels, **options)


def passes(method, signal, claim=None, count=10):
    found = method.decide(batch(scans(signal, count, np.random.default_rng(1))), claim)
    return sum(d.verdict == "pass" for d in found)


@pytest.mark.parametrize("counts", [(10, 10), (20, 8), (1, 1)])
def test_either_form_passes_and_their_blends_do_not(counts):
    method = library_of(
        [("sugar", ALPHA, counts[0]), ("sugar", BETA, counts[1]), ("salt", GAMMA, 9)]
    )
    assert method.names == ("sugar", "salt")
    assert method.summary()["forms"] == {"sugar": {"form 1": counts[0], "form 2": counts[1]}}
    assert any("sugar fall into 2 forms" in warning for warning in method.warnings)
    for claim in ("sugar", None):
        assert passes(method, ALPHA, claim) == passes(method, BETA, claim) == 10
        for share in (0.2, 0.5, 0.8):
            assert passes(method, share * ALPHA + (1 - share) * BETA, claim) == 0
    assert "catch a blend of two of its forms from" in method.scope("sugar").details[0]
    assert [(d.material, d.contaminant) for d in method.detections()] == [
        ("sugar", "salt"),
        ("salt", "sugar"),
    ]


def test_close_grades_are_found_when_each_is_seen_in_several_batches():
    parts = [("lactose", ALPHA, 8), ("lactose", ALPHA + 0.2 * WATER, 8)]
    method = library_of(parts, groups=list("aabbccddeeffgghh"))
    assert passes(method, ALPHA) == passes(method, ALPHA + 0.2 * WATER) == 10
    assert passes(method, ALPHA + 0.1 * WATER) == 0
    assert library_of(parts, groups=list("aaaaaaaabbbbbbbb")).summary()["forms"] is None


def test_declared_forms_keep_their_names_and_need_not_differ(cli, tmp_path):
    rng = np.random.default_rng(0)
    signals = {"fine": ALPHA, "coarse": ALPHA, "hydrate": ALPHA + 0.03 * WATER}
    values = np.vstack([scans(signal, 8, rng) for signal in signals.values()])
    grades = np.repeat(list(signals), 8)
    table = write_table(tmp_path / "t.csv", values, material=["lactose"] * 24, grade=grades)
    path = tmp_path / "m.sqm"
    built = cli("build", "identity", table, "--label", "material", "--form", "grade", "-o", path)
    assert (built.status, built.err) == (0, "")
    assert "as fine, coarse, hydrate" in cli("library", "show", path).out
    method = MethodFile.read(path).method
    assert passes(method, ALPHA) == 10
    assert passes(method, ALPHA + 0.015 * WATER) == 0
    assert method.scope("lactose").details[0] == "A blend of two of its forms might pass."
    wet = batch(scans(signals["hydrate"], 1, rng))
    (decision,) = method.decide(wet, "lactose")
    assert (decision.verdict, decision.identity) == ("pass", "lactose")
    assert decision.scores["form"] == "hydrate"
    (overlay,) = method.overlays(wet[0], References(), decision.scores)
    assert (overlay.band.low <= overlay.spectrum.values).all()
    assert (overlay.spectrum.values <= overlay.band.high).all()


def test_one_batch_of_something_else_is_a_suspect_and_no_form():
    parts = [("alpha", ALPHA, 15), ("alpha", GAMMA, 5)]
    method = library_of(parts, groups=np.repeat(list("abcd"), 5))
    assert len(method.suspects) == 5
    assert passes(method, GAMMA) == 0


def test_a_few_ungrouped_scans_or_a_listed_contaminant_make_no_form():
    assert passes(library_of([("alpha", ALPHA, 10), ("alpha", GAMMA, 3)]), GAMMA) == 0
    listed = batch(GAMMA + 0.2), ["gamma"]
    method = library_of([("alpha", ALPHA, 10), ("alpha", GAMMA, 6)], contaminants=listed)
    assert {suspect.resembles for suspect in method.suspects} == {"gamma"}
    assert passes(method, GAMMA) == 0


def test_a_stray_beside_two_forms_is_left_out():
    method = library_of([("sugar", ALPHA, 10), ("sugar", BETA, 10), ("sugar", GAMMA, 1)])
    assert [suspect.sample_id for suspect in method.suspects] == ["21"]
    assert passes(method, GAMMA) == 0


def test_a_form_that_is_like_another_material_passes_as_neither():
    method = library_of([("sugar", ALPHA, 8), ("sugar", BETA, 8), ("salt", BETA, 8)])
    assert passes(method, BETA, "sugar") == 0
    assert passes(method, ALPHA, "sugar") == 10


def test_copies_are_one_spectrum_and_are_named():
    labels, values = materials(6, seed=0)
    ids = [f"s{n}" for n in range(18)]
    once = build_identity(batch(values), labels, ids=ids)
    twice = build_identity(
        batch(np.vstack([values, values])), labels * 2, ids=ids + [f"{i} - Copy" for i in ids]
    )
    assert twice.counts == (6, 6, 6)
    assert np.allclose(twice.spreads, once.spreads)
    assert "'s0 - Copy' (a copy of 's0')" in twice.warnings[0]


class TestOneMaterial:
    PARTS = (("alpha", ALPHA, 12), ("beta", BETA, 12), ("gamma", GAMMA, 12))
    DRY = ((1000, 1390), (1520, 1800))

    def test_its_ranges_let_it_ignore_a_band_that_others_still_judge(self):
        method = library_of(self.PARTS, material_limits=[MaterialLimits("ALPHA", ranges=self.DRY)])
        for claim in ("alpha", None):
            assert passes(method, ALPHA + 2 * WATER, claim) == 10
        assert passes(method, BETA + 0.2 * WATER) == 0
        assert passes(library_of(self.PARTS), ALPHA + 0.2 * WATER) == 0
        drum = batch(scans(0.9 * ALPHA + 0.1 * GAMMA + WATER, 1, np.random.default_rng(0)))
        (decision,) = method.decide(drum, "alpha")
        assert decision.scores["purity"]["contaminant"] == "gamma"
        assert decision.scores["purity"]["share"] == pytest.approx(0.1, rel=0.2)
        (overlay,) = method.overlays(drum[0], References(), decision.scores)
        for axis in (overlay.spectrum.axis, overlay.impurity.axis):
            assert not ((axis.values > 1390) & (axis.values < 1520)).any()

    def test_ranges_that_hide_its_difference_from_another_are_noticed(self):
        parts = [*self.PARTS, ("wet alpha", ALPHA + WATER, 12)]
        method = library_of(parts, material_limits=[MaterialLimits("alpha", ranges=self.DRY)])
        assert passes(method, ALPHA + WATER, "alpha") == 0
        assert passes(method, ALPHA + WATER, "wet alpha") == passes(method, ALPHA, "alpha") == 10
        shares = {d.contaminant: d.share for d in method.detections("alpha")}
        assert shares["wet alpha"] is None

    @pytest.fixture
    def build(self, cli, tmp_path, monkeypatch):
        monkeypatch.chdir(tmp_path)
        labels, values = materials(8, seed=0)
        write_table(tmp_path / "t.csv", values, material=labels)

        def run(limits):
            (tmp_path / "limits.csv").write_text(limits)
            options = "--label", "material", "--material-limits", "limits.csv", "-o", "1.sqm"
            return cli("build", "identity", "t.csv", *options)

        return run

    def test_a_table_sets_limits_and_a_later_version_changes_them(self, cli, build):
        def facts(path):
            return cli("library", "show", path, "--json").lines[0]["materials"]

        build(
            "Material,Max distance,from,to,Remarks\nAlpha,2,,,Tight\n"
            "beta,,1000,1390,\nbeta,,1520,1800,\n"
        )
        assert (
            facts("1.sqm")["alpha"]["max_distance"] == 2 < facts("1.sqm")["gamma"]["max_distance"]
        )
        assert facts("1.sqm")["beta"]["ranges"] == [[1000, 1390], [1520, 1800]]
        (decision,) = MethodFile.read("1.sqm").method.decide(batch(materials(1, seed=1)[1][0]))
        assert (codes(decision), decision.reasons[0].limit) == (["high_distance"], 2)

        setting = "library", "set", "--material", "alpha"
        done = cli(*setting, "1.sqm", "--purity-limit", 9, "-o", "2.sqm")
        assert "More will now pass as alpha: its purity limit rose from 4 to 9" in done.err
        assert facts("2.sqm") == facts("1.sqm") | {
            "alpha": facts("1.sqm")["alpha"] | {"purity_limit": 9}
        }
        assert cli(*setting, "2.sqm", "--purity-limit", 9, "-o", "3.sqm").refused("changes nothing")
        assert "rose from 2 to" in cli(*setting, "2.sqm", "--reset", "-o", "3.sqm").err
        assert facts("3.sqm")["alpha"]["purity_limit"] == 4

    @pytest.mark.parametrize(
        ("limits", "cause"),
        [
            ("material,max_distanse\nalpha,3\n", "Did you mean 'max_distance'"),
            ("material,max_distance\nalpah,3\n", "Did you mean 'alpha'"),
            ("material,max_distance\nalpha,3\nalpha,4\n", "more than one max_distance"),
            ("material,max_distance\nalpha,#DIV/0!\n", "Give a number"),
            ("material,max_distance\nalpha,-3\n", "above 0"),
            ("material,max_distance\nalpha,30\n", "cannot be over 10"),
            ("material,min_correlation\nalpha,95\n", "at most 1"),
            ("material,from,to\nalpha,1000,\n", "both `from` and `to`"),
            ("material,from,to\nalpha,4000,9000\n", "lies outside the library"),
            ("material,from,to\nalpha,1000,1050\n", "of the library's bands, and need 20"),
        ],
    )
    def test_a_bad_table_is_refused(self, build, limits, cause):
        assert build(limits).refused(cause)
