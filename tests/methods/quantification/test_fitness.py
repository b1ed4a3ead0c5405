"""An assay whose content has one band, so that its error and its slope are known beforehand."""

import numpy as np
import pytest
from scipy.stats import norm

from samples import AXIS, assay, batch, blends, codes, pure, write_table
from spectraqc.algorithms import InputError
from spectraqc.methods import MethodFile, build_assay
from spectraqc.methods.quantification.transfer import transfer_assay

WIDE, NOMINAL = np.linspace(75, 125, 120), np.linspace(96, 104, 60)


def tablets(contents, error, seed):
    """Each absorbs as if it held its content, give or take `error`."""
    rng = np.random.default_rng(seed)
    seen = np.asarray(contents) + rng.normal(0, error, len(contents))
    return batch(0.3 + np.outer(seen / 100, pure("alpha")) + rng.normal(0, 2e-4, (len(seen), 200)))


def built(contents, error=1.0, references=None, limits=(90, 110), **options):
    known = contents if references is None else references
    spectra = tablets(contents, error, 0)
    return build_assay(spectra, known, limits=limits, steps=(), components=1, **options)


def share(verdict, method, content, error):
    decisions = method.decide(tablets(np.full(3000, content), error, 1))
    return np.mean([each.verdict == verdict for each in decisions])


def test_an_assay_that_reaches_past_its_limits_with_a_small_error_is_fit():
    method = built(WIDE, accept_unfit="Just in case.")
    scope = method.scope()
    assert (scope.fit, scope.accepted, scope.untested) == (True, None, ("purity",))
    assert scope.tested == ("dose", "limits")
    assert method.summary()["caught_outside"] == pytest.approx(norm.ppf(0.95), abs=0.3)
    assert method.summary()["warnings"] == []


NOISE = np.random.default_rng(5).normal(size=400)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"contents": NOMINAL}, "0 clearly below 90 and 0 clearly above 110"),
        ({"contents": np.linspace(75, 108, 60)}, "outside the limits: 0 clearly above 110"),
        ({"contents": np.r_[80, np.linspace(95, 125, 60)]}, "1 clearly below 90, where 2"),
        (
            {"contents": np.r_[[80] * 5, 95:125], "ids": ["one"] * 5 + [*range(30)]},
            "1 clearly below 90",
        ),
        (
            {
                "contents": np.linspace(92, 108, 400),
                "references": np.linspace(92, 108, 400) + 3 * NOISE,
                "error": 0.1,
            },
            "too few samples outside",
        ),
        ({"contents": WIDE, "error": 7}, "a quarter of the width"),
        (
            {"contents": np.r_[[80] * 3, [100] * 300, [120] * 3], "error": 4},
            "little better than the mean",
        ),
    ],
    ids=["nominal", "one side", "a stray", "its scans", "noisy references", "error", "mean"],
)
def test_an_assay_that_cannot_tell_in_from_out_is_unfit_and_passes_nothing(options, cause):
    method = built(**options)
    scope = method.scope()
    assert (scope.status, scope.untested) == ("unfit", ("purity", "dose", "limits"))
    assert cause in " ".join(scope.unfit)
    assert "--accept-unfit" in method.summary()["warnings"][-1]
    (decision,) = method.decide(tablets([100], 0, 1))
    assert (decision.verdict, codes(decision), decision.reportable) == ("review", ["unfit"], False)
    assert "bands" not in decision.scores


def test_an_unfit_assay_still_fails_what_it_reads_as_outside():
    (decision,) = built(np.linspace(75, 108, 60)).decide(tablets([80], 0, 1))
    assert (decision.verdict, codes(decision)) == ("fail", ["below_limit"])


def test_an_accepted_assay_passes_and_its_file_keeps_the_reason(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_table(tmp_path / "t.csv", tablets(NOMINAL, 1, 0).values, mg=NOMINAL)
    write_table(tmp_path / "new.csv", tablets([100], 0, 1).values)
    build = ["build", "assay", "t.csv", "--target", "mg", "--limits", "90:110", "-o", "m.sqm"]
    assert "unfit" in cli(*build).err
    assert cli("check", "m.sqm", "new.csv").status == 1
    assert cli(*build, "--accept-unfit", " ").refused("--accept-unfit")
    cli(*build, "--accept-unfit", "Trending only;\n HPLC releases.")
    assert cli("check", "m.sqm", "new.csv").status == 0
    (scope,) = cli("scope", "m.sqm", "--json").lines
    assert (scope["fit"], scope["accepted"]) == (False, "Trending only; HPLC releases.")
    assert {"dose", "limits"} <= set(scope["untested"])
    assert "HPLC releases" in scope["brief"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"accept_unfit": ""}, "needs a reason"),
        ({"accept_unfit": "-"}, "needs a reason"),
        ({"accept_unfit": True}, "needs a reason"),
        ({"accept_unfit": "why " * 200}, "500 characters"),
        ({"accept_unfit": "Why not.", "limits": None}, "Only an assay with --limits"),
        ({"false_alarm_rate": 1}, "0.01 for 1%"),
        ({"false_alarm_rate": np.nan}, "0.01 for 1%"),
    ],
)
def test_bad_options_are_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        built(NOMINAL, **options)


@pytest.mark.parametrize("low", [0, -1000, -1e308])
def test_a_lower_limit_that_no_content_can_pass_need_not_be_reached(low):
    water = np.linspace(1, 9, 60)
    fit = built(water, 0.2, limits=(low, 5))
    assert fit.scope().fit
    assert {each["below"] for each in fit.summary()["chance_of_pass_outside"]} == {None}
    assert not built(np.linspace(1, 30, 60), 2, limits=(low, 5)).scope().fit


@pytest.mark.parametrize(("error", "guard"), [(2, 0), (4, 0), (4, 2.0), (3, "interval")])
def test_the_stated_chances_are_those_of_new_tablets(error, guard):
    method = built(np.linspace(75, 125, 600), error, guard_band=guard)
    for each in method.summary()["chance_of_pass_outside"][:3]:
        for side, content in (("below", 90 - each["distance"]), ("above", 110 + each["distance"])):
            assert each[side] == pytest.approx(share("pass", method, content, error), abs=0.04)


def test_an_assay_that_pulls_towards_the_mean_is_not_flattered():
    """With as much error as spread, least squares reads half of any change: 85 as 92.5."""
    method = built(100 + 3 * NOISE, 3, accept_unfit="To see.")
    (curve,) = method.scope().curves
    expected = norm.sf(90, loc=92.5, scale=1.5)
    assert np.interp(85, curve.x, curve.chance) == pytest.approx(expected, abs=0.06)
    assert "would catch" not in method.scope().brief


def test_weak_tablets_that_the_screen_excluded_for_reading_as_normal_still_count():
    references = WIDE.copy()
    references[56:64:2] = 80
    method = built(WIDE, references=references, screen="strict")
    assert len(method.history.excluded) >= 4
    (curve,) = method.scope().curves
    assert np.interp(80, curve.x, curve.chance) == pytest.approx(4 / 120, abs=0.005)


def test_the_share_that_a_guard_band_holds_is_stated_before_it_is_set():
    contents = np.linspace(75, 125, 600)
    stated = built(contents, 3).summary()["guard_band_holds"]
    guarded = built(contents, 3, guard_band="interval")
    assert stated == guarded.summary()["guard_band_holds"]
    assert stated["held_at_centre"] == pytest.approx(share("review", guarded, 100, 3), abs=0.04)
    good = guarded.decide(tablets(np.linspace(90, 110, 3000), 3, 1))
    assert stated["held"] == pytest.approx(np.mean([d.verdict == "review" for d in good]), abs=0.04)


def test_an_assay_with_no_limits_says_that_content_is_not_tested():
    method = built(WIDE, limits=None)
    assert method.scope().untested == ("purity", "dose", "limits")
    assert "Content is not tested" in method.scope().brief
    assert "Content is not tested" in method.summary()["warnings"][0]
    assert method.decide(tablets([79], 0, 1))[0].verdict == "pass"


def test_a_foreign_band_of_the_stated_height_is_caught_and_a_third_of_it_is_not():
    band = assay().challenge.foreign_band
    centres = np.random.default_rng(0).uniform(1000, 1796, (400, 1))
    shape = np.exp(-0.5 * ((AXIS.values - centres) / (band.width / 2.355)) ** 2)
    good = blends(np.full(400, 50), 7)
    stated, less = (
        np.mean([d.verdict == "pass" for d in assay().decide(batch(good + height * shape))])
        for height in (band.height, band.height / 3)
    )
    assert stated <= 0.1 < 0.5 < less


def test_the_scope_survives_the_file():
    method = built(WIDE)
    again = MethodFile.parse(MethodFile.of(method).content, "m.sqm").method
    assert (again.scope().as_dict(), again.summary()) == (
        method.scope().as_dict(),
        method.summary(),
    )


@pytest.mark.parametrize(
    ("standards", "error", "cause"),
    [
        (np.linspace(80, 120, 20), 0.5, None),
        (np.linspace(80, 120, 20), 7, "a quarter of the width"),
        (np.linspace(97, 103, 20), 0.5, "standards of its transfer"),
    ],
)
def test_a_transfer_works_fitness_out_again(standards, error, cause):
    ids, second = list(map(str, range(20))), tablets(standards, error, 3).values + pure("alpha") / 5
    pairs = [tablets(standards, 0, 2)], ids, [batch(second)], ids
    method = built(WIDE)
    scope = transfer_assay(method, *pairs).scope()
    assert cause in " ".join(scope.unfit) if cause else scope.fit
    accepted = transfer_assay(method, *pairs, accept_unfit="For trending.").scope()
    assert accepted.status == ("accepted" if cause else "fit")
    once_accepted = built(np.linspace(60, 108, 60), accept_unfit="On the first instrument.")
    assert transfer_assay(once_accepted, *pairs).scope().status == "unfit"
