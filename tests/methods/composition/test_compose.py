import json
from pathlib import Path

import numpy as np
import pytest

from samples import AXIS, batch, codes, pure, scans, write_table
from spectraqc.algorithms import Axis, Spectra
from spectraqc.algorithms.errors import InputError
from spectraqc.methods import MethodFile
from spectraqc.methods.composition import Samples, build_composition

NAMES = ["alpha", "beta", "gamma"]
PURE = np.array([pure(name) for name in NAMES])
RESPONSE = np.array([2.0, 1.0, 0.5])  # in a blend, a gram of alpha gives four times gamma's signal
TRUTH = [0.2, 0.3, 0.5]
EVEN = dict.fromkeys(NAMES, 1 / 3)


def blend(*fractions, seed=0, extra=0.0):
    signal = np.array(fractions) * RESPONSE @ PURE + extra
    return scans(signal, len(fractions), np.random.default_rng(seed))


def method(contents=EVEN, **settings):
    standard = blend([contents.get(name, 0) for name in NAMES], seed=9)
    known = {"standards": Samples(batch(standard)), "contents": [contents]}
    return build_composition(Samples(batch(PURE), NAMES), **known, **settings)


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_table(tmp_path / "pure.csv", PURE, sample_id=NAMES)
    write_table(tmp_path / "samples.csv", blend(TRUTH, [0.4, 0.3, 0.3]))
    contents = {f"{name}_pct": [33] for name in NAMES}
    write_table(tmp_path / "standard.csv", blend([1 / 3] * 3, seed=9), **contents)
    return tmp_path


@pytest.fixture
def compose(cli, files):
    return lambda *options: cli("compose", "samples.csv", "--pure", "pure.csv", *options)


@pytest.mark.parametrize(
    ("options", "error"),
    [
        ([], 0.002),
        (["--estimator", "monte-carlo"], 0.01),
        (["--estimator", "mcr-als"], 0.002),
        (["--baseline", "polynomial", "--normalise", "--tolerance", 0.2], 0.04),
        (["--baseline", "snip"], 0.02),
        (["--range", "1050:1300", "--range", "1480:1750", "--no-align"], 0.002),
    ],
)
def test_a_standard_turns_signal_into_mass(compose, options, error):
    result = compose("--standard", "standard.csv", "--json", *options)
    line = result.lines[0]
    assert (result.status, line["sample_id"], line["verdict"]) == (0, "s1", "pass")
    assert line["basis"] == "mass"
    assert list(line["fractions"].values()) == pytest.approx(TRUTH, abs=error)
    assert all(low <= line["fractions"][n] <= high for n, (low, high) in line["intervals"].items())


def test_without_a_standard_the_fractions_are_said_to_be_of_the_signal(compose):
    line = compose("--json").lines[0]
    assert line["basis"] == "signal"
    assert list(line["fractions"].values()) == pytest.approx(np.array([8, 6, 5]) / 19, abs=0.002)
    assert "signal fractions" in compose().out


def test_signal_fractions_cannot_be_given_limits(compose):
    assert compose("--limits", "alpha=0:1").refused("alpha", "signal fractions")
    with pytest.raises(InputError, match="limit on gamma"):
        method({"alpha": 0.5, "beta": 0.5}, limits={"gamma": (0, 1)})


def test_a_component_that_no_standard_held_keeps_a_limit_from_passing():
    binary = method({"alpha": 0.5, "beta": 0.5}, limits={"alpha": (0.1, 0.9)})
    without, holding = binary.decide(batch(blend([0.4, 0.6, 0], [0.4, 0.5, 0.1])))
    assert (without.verdict, without.scores["basis"]) == ("pass", "mass")
    assert (codes(holding), holding.scores["basis"]) == (["no_response_factor"], "signal")
    assert holding.value is None


def test_several_binary_blends_give_the_factors_together():
    halves = Samples(batch(blend([0.5, 0.5, 0], [0, 0.2, 0.8])))
    contents = [{"alpha": 0.5, "beta": 0.5}, {"beta": 0.2, "gamma": 0.8}]
    built = build_composition(Samples(batch(PURE), NAMES), standards=halves, contents=contents)
    assert built.response.factors == pytest.approx(RESPONSE, rel=0.005)


def test_limits_pass_fail_or_leave_the_borderline_for_review():
    limited = method(limits={"alpha": (0.18, 0.22)})
    samples = blend(TRUTH, [0.1, 0.4, 0.5], [0.3, 0.2, 0.5], [0.22, 0.28, 0.5])
    decisions = limited.decide(batch(samples))
    assert [d.verdict for d in decisions] == ["pass", "fail", "fail", "review"]
    assert list(map(codes, decisions)) == [[], ["below_limit"], ["above_limit"], ["near_limit"]]


@pytest.mark.parametrize("prior", [0.2, (0.19, 0.21)])
def test_a_prior_range_cannot_hold_a_wrong_sample_inside_its_limits(prior):
    held = method(prior={"alpha": prior}, limits={"alpha": (0.18, 0.22)})
    (decision,) = held.decide(batch(blend([0.3, 0.2, 0.5])))
    assert (decision.verdict, decision.value) == ("fail", pytest.approx(0.3, abs=0.002))


@pytest.mark.parametrize(
    "text",
    [
        "component,low,high,fixed\nalpha,,,0.2\nbeta,0.1,0.5,\n",
        "sample_id,min,max\nAlpha,20,20\nbeta,10,50\n",
        "name;Low (%);High (%)\nalpha;20,0;20,0\nbeta;;50\n",
    ],
)
def test_a_prior_fixes_a_value_and_says_when_the_spectrum_disagrees(compose, files, text):
    (files / "prior.csv").write_text(text)
    agrees, differs = compose("--standard", "standard.csv", "--prior", "prior.csv", "--json").lines
    assert (agrees["verdict"], agrees["intervals"]["alpha"]) == ("pass", [0.2, 0.2])
    assert differs["fractions"]["alpha"] == 0.2
    assert "outside_prior" in [reason["code"] for reason in differs["reasons"]]


@pytest.mark.parametrize(("height", "code"), [(0.2, "signal"), (0.02, "band")])
def test_a_missing_component_gives_review(height, code):
    stranger = height * np.exp(-0.5 * ((AXIS.values - 1040) / 8) ** 2)
    (decision,) = method().decide(batch(blend(TRUTH, extra=stranger)))
    assert (decision.verdict, codes(decision)) == ("review", [f"unexplained_{code}"])


@pytest.mark.parametrize("noise", [1e-5, 3e-3])
def test_two_scans_of_one_substance_are_named_as_inseparable(noise):
    twins = PURE[[0, 0, 1]] + np.random.default_rng(0).normal(0, noise, PURE.shape)
    built = build_composition(Samples(batch(twins), ["starch", "maize starch", "beta"]))
    (decision,) = built.decide(batch(blend([0.25, 0.5, 0])))
    assert decision.scores["inseparable"] == [["starch", "maize starch"]]
    assert "inseparable" in codes(decision)
    assert decision.scores["intervals"]["starch"] == pytest.approx((0, 0.5), abs=0.03)


def test_a_premix_is_named_with_its_parts():
    library = np.vstack([PURE, PURE[:2].mean(axis=0)])
    built = build_composition(Samples(batch(library), [*NAMES, "premix"]))
    (decision,) = built.decide(batch(blend(TRUTH)))
    assert decision.scores["inseparable"] == [["alpha", "beta", "premix"]]
    assert decision.scores["fractions"]["gamma"] == pytest.approx(5 / 19, abs=0.002)


def test_no_spectrum_without_the_components_passes():
    rng = np.random.default_rng(0)
    junk = [*rng.normal(0.3, 0.01, (20, len(AXIS))), 1 - PURE.sum(axis=0), np.sin(AXIS.values / 7)]
    for built in (method(), method(prior={"alpha": 0.2}, estimator="monte-carlo")):
        assert {decision.verdict for decision in built.decide(batch(junk))} == {"review"}


def test_the_answer_is_the_same_in_another_unit_order_and_kind():
    values = blend(TRUTH)
    other = Spectra(10 ** -values[:, ::-1], Axis(1e7 / AXIS.values[::-1], "cm-1"), "reflectance")
    (first,), (second,) = method().decide(batch(values)), method().decide(other)
    assert second.scores["fractions"] == pytest.approx(first.scores["fractions"])


def test_an_unsound_row_is_invalid_and_spoils_no_other(compose, files):
    values = blend(TRUTH, TRUTH)
    values[0, 50] = np.nan
    write_table(files / "samples.csv", values, sample_id=["<b>", "ok"])
    result = compose("--json", "--report", "report.html")
    assert (result.status, [line["verdict"] for line in result.lines]) == (1, ["invalid", "pass"])
    assert result.lines[0]["fractions"] == dict.fromkeys(NAMES)
    page = (files / "report.html").read_text()
    assert (page.count("<figure>"), "<b>" in page, "signal fractions" in page) == (3, False, True)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("alpha,0.6,0.7\nbeta,0.5,0.6", ["cannot sum to one", "1.1"]),
        ("alpha,0,0.2\nbeta,0,0.2\ngamma,0,0.2", ["cannot sum to one", "0.6"]),
        ("alpah,0,0.2", ["'alpah'", "Did you mean 'alpha'"]),
        ("alpha,0.3,0.2", ["alpha", "low to high"]),
        ("alpha,0,0.2\nAlpha,0,0.3", ["twice"]),
        ("alpha,0,#DIV/0!", ["high holds #DIV/0!"]),
        ("alpha,0,0.2\n,0,0.3", ["without a component's name"]),
    ],
)
def test_bad_ranges_are_refused(compose, files, rows, words):
    (files / "prior.csv").write_text(f"component,low,high\n{rows}\n")
    assert compose("--prior", "prior.csv").refused(*words)


def test_bad_pure_spectra_and_standards_are_refused(compose, files):
    write_table(
        files / "standard.csv", blend(TRUTH), alpha_pct=[0.2], beta_pct=[0.3], gamma_pct=[0.5]
    )
    assert compose("--standard", "standard.csv").refused("add up to 1%")
    write_table(files / "standard.csv", blend(TRUTH), alpha_pct=[20], beta_pct=[30], gama_pct=[40])
    assert compose("--standard", "standard.csv").refused("'gama'", "Did you mean")
    assert compose("--standard", "samples.csv").refused("alpha_pct")
    assert compose("--report", "pure.csv").refused("pure.csv", "overwrite")
    write_table(files / "pure.csv", [*PURE, 2 * PURE[0] + 1], sample_id=[*NAMES, "delta"])
    assert compose().refused("'alpha'", "'delta'", "duplicates")
    write_table(files / "pure.csv", PURE, AXIS.values + 2000, sample_id=NAMES)
    assert compose().refused("do not overlap", "3000-3796", "1000-1796")


def test_a_saved_method_decides_alike_in_check_and_in_the_daemon(cli, files, bench):
    options = ["--standard", "standard.csv", "--limits", "alpha=18:22%", "-o", "blend.sqm"]
    assert cli("build", "composition", "pure.csv", *options).status == 0
    checked = cli("check", "blend.sqm", "samples.csv", "--json").lines
    recorded = bench.add("replay", files / "blend.sqm", files=["samples.csv"]).run_until_done()
    assert [row["verdict"] for row in recorded] == ["pass", "fail"]
    assert [row["value"] for row in recorded] == pytest.approx([0.2, 0.4], abs=0.002)
    for line, row in zip(checked, recorded, strict=True):
        scores = json.loads(row["scores"])
        assert scores["fractions"] == pytest.approx(line["scores"]["fractions"])
        assert list(scores["intervals"]) == NAMES


def test_a_method_from_a_diffraction_table_takes_xy_and_xrdml_files(cli, files):
    angles = np.round(np.arange(10, 50, 0.02), 2)

    def pattern(*centres, shift=0.0):
        return sum(5e3 * np.exp(-0.5 * ((angles - shift - c) / 0.06) ** 2) for c in centres)

    phases = [(15, 28, 41), (21, 28.2, 35)]
    write_table(files / "pure.csv", [40 + pattern(*c) for c in phases], angles, sample_id="ab")
    mixed = 0.3 * pattern(*phases[0], shift=0.15) + 0.7 * pattern(*phases[1], shift=0.15)
    counts = np.random.default_rng(0).poisson(60 + mixed)
    np.savetxt(files / "scan.xy", np.column_stack([angles, counts]), "%.2f")
    (files / "scan.xrdml").write_text(
        '<xrdMeasurements xmlns="http://www.xrdml.com/XRDMeasurement/1.5"><xrdMeasurement>'
        '<scan scanAxis="Gonio"><dataPoints><positions axis="2Theta" unit="deg">'
        "<startPosition>10</startPosition><endPosition>49.98</endPosition></positions>"
        f'<intensities unit="counts">{" ".join(map(str, counts))}</intensities>'
        "</dataPoints></scan></xrdMeasurement></xrdMeasurements>"
    )
    assert cli("build", "composition", "pure.csv", "-o", "phases.sqm").status == 0
    assert MethodFile.read("phases.sqm").summary()["x_unit"] == "2theta"
    result = cli("check", "phases.sqm", "scan.xy", "scan.xrdml", "--json")
    assert (result.status, len(result.lines)) == (0, 2)
    for line in result.lines:
        assert line["scores"]["fractions"]["a"] == pytest.approx(0.3, abs=0.005)
        assert line["scores"]["shift"] == pytest.approx(0.15, abs=0.005)


def test_a_foreign_band_at_the_stated_share_is_held_and_a_far_smaller_one_is_not():
    built = MethodFile.parse(MethodFile.of(method()).content, "m").method
    ((_, _, stated),) = built.detections()
    hosts = blend(*[[1 / 3] * 3] * 40, seed=3)
    centres = np.random.default_rng(0).uniform(1000, 1800, (40, 1))
    bands = np.ptp(hosts, axis=1)[:, None] * np.exp(-0.5 * ((AXIS.values - centres) / 18) ** 2)

    def held(share):
        decisions = built.decide(batch((1 - share) * hosts + share * bands))
        return sum(each.verdict != "pass" for each in decisions)

    assert held(stated) >= 36
    assert held(built.foreign_band.typical / 5) <= 4


def test_the_scope_says_whether_limits_are_tested_and_is_in_the_report(compose, files):
    assert "limits" in method().scope().untested
    limited = method(limits={"alpha": (0.1, 0.3)}).scope()
    assert (limited.status, "limits" in limited.tested) == ("fit", True)
    assert "alpha within 0.1 to 0.3" in limited.brief
    compose("--report", "r.html")
    page = (files / "r.html").read_text("utf-8")
    assert "a band that no component has" in page
    assert "its content against limits" in page


def test_a_file_of_the_first_release_is_not_assessed():
    old = MethodFile.read(Path(__file__).parents[2] / "released/format-1/composition.sqm").method
    assert (old.scope().status, list(old.detections())) == ("not assessed", [])
