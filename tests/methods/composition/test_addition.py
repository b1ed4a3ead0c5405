import numpy as np
import pytest

from mixtures import COSTA, FTIR, measure_ftir, pure_ftir, spiked
from samples import write_table
from spectraqc.algorithms import Axis, Spectra
from spectraqc.methods.composition import Samples
from spectraqc.methods.composition.addition import standard_addition

ANGLES = Axis(np.round(np.arange(10, 45, 0.025), 3))
ADDED = np.repeat([0, 5, 10, 20], 2)


def pattern(*peaks, shift=0.0):
    x = ANGLES.values - shift
    return 50 + sum(height * np.exp(-0.5 * ((x - at) / 0.07) ** 2) for at, height in peaks)


OWN, APART = [(15, 3e4), (21.5, 5e4), (33, 2e4)], [(18, 4e4), (27, 6e4), (38, 2e4)]
ANALYTE, MATRIX, OVERLAPPING = pattern(*OWN), pattern(*APART), pattern(*APART, (21.52, 3e4))
SHARE = spiked(0.08, ADDED / 100, "increase")


def counted(signal, seed=0):
    return np.random.default_rng(seed).poisson(signal)


def named(values, axis=ANGLES):
    return Samples(Spectra(np.atleast_2d(values), axis))


def solve(signal, **settings):
    return standard_addition(named(counted(signal)), ADDED, named(ANALYTE), **settings)


@pytest.fixture
def run(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_table(tmp_path / "pure.csv", [ANALYTE], ANGLES.values)

    def run(*options, column="added_pct", added=ADDED, share=SHARE):
        values = counted(share * ANALYTE + (1 - share) * MATRIX)
        write_table(tmp_path / "series.csv", values, ANGLES.values, **{column: added})
        return cli(
            "standard-addition", "series.csv", "--added", column, "--pure", "pure.csv", *options
        )

    return run


@pytest.mark.parametrize("basis", ["increase", "final-mass"])
@pytest.mark.parametrize(
    ("column", "whole", "options"),
    [
        ("added", 100, []),
        ("added", 1, []),
        ("permille", 1000, ["--whole", 1000]),
        ("Added (mg/g)", 1000, []),
        ("added_mg_kg", 1e6, []),
    ],
)
def test_the_content_is_in_the_columns_unit_on_either_basis(run, basis, column, whole, options):
    series = {"added": ADDED * whole / 100, "share": spiked(0.145, ADDED / 100, basis)}
    (line,) = run("--basis", basis, "--json", *options, column=column, **series).lines
    for each in (line, *line["estimators"].values()):
        assert each["value"] == pytest.approx(0.145 * whole, abs=0.003 * whole)
        assert each["no_addition"] == pytest.approx(0.145 * whole, abs=0.003 * whole)
        assert each["sensitivity"] == pytest.approx(1 / whole, rel=0.02)
        assert 0 < each["sd"] < 0.003 * whole
        assert "matrix" in each["assumption"]
    assert line["warnings"] == []


def test_an_overlapping_peak_misleads_the_profile_fit_and_the_result_says_so():
    result = solve(SHARE * ANALYTE + (1 - SHARE) * OVERLAPPING)
    assert result.value == pytest.approx(8, abs=0.3)
    assert result.estimates["profile"].line.content > 0.2
    assert "disagree" in result.warnings[0]


@pytest.mark.parametrize(
    "remedy",
    [
        {"excluded": [(21, 22)]},
        {"excluded": [(21, 22)], "background": "snip"},
        {"excipients": named(OVERLAPPING)},
    ],
)
def test_an_excluded_range_or_a_known_excipient_cures_the_overlap(remedy):
    result = solve(SHARE * ANALYTE + (1 - SHARE) * OVERLAPPING, estimator="profile", **remedy)
    assert (result.value, result.warnings) == (pytest.approx(8, abs=0.5), [])


def test_the_matrix_corrects_for_the_absorption_of_x_rays():
    # Klug and Alexander: a phase's intensity is its mass fraction over the mixture's absorption.
    signal = (SHARE * 30 * ANALYTE + (1 - SHARE) * 95 * MATRIX) / (SHARE * 30 + (1 - SHARE) * 95)
    assert solve(signal).value == pytest.approx(8, abs=0.3)
    assert solve(signal, scaling="none").value < 7


def test_a_matrix_that_is_not_diluted_is_not_taken_for_an_internal_standard():
    result = solve(SHARE * ANALYTE + MATRIX)
    assert (result.value, result.scaled) == (pytest.approx(8, abs=0.3), False)


def test_specimens_at_different_heights_are_aligned():
    shifts = np.random.default_rng(0).normal(0.05, 0.04, len(ADDED))
    rows = zip(SHARE, shifts, strict=True)
    signal = [x * pattern(*OWN, shift=s) + (1 - x) * pattern(*APART, shift=s) for x, s in rows]
    assert solve(np.array(signal)).value == pytest.approx(8, abs=0.3)


def test_an_infrared_series_is_recovered_through_changing_contact():
    rest = np.where(np.arange(7) == 1, 0, COSTA[14])
    fractions = SHARE * np.eye(7)[1] + (1 - SHARE) * rest / rest.sum()
    series = Samples(measure_ftir(fractions, np.random.default_rng(0)))
    known = named(np.delete(pure_ftir(), 1, axis=0), FTIR)
    caffeine = named(pure_ftir()[1], FTIR)
    assert standard_addition(series, ADDED, caffeine).value == pytest.approx(8, abs=1)
    assert standard_addition(series, ADDED, caffeine, excipients=known).value == pytest.approx(
        8, abs=0.3
    )


def test_the_detection_limit_is_three_deviations_of_the_blanks():
    traces = np.array([[0], [0.001], [0.002]])  # a deviation of 0.1%
    result = solve(SHARE * ANALYTE + (1 - SHARE) * MATRIX, blanks=named(50 + traces * ANALYTE))
    for each in result.summary()["estimators"].values():
        assert each["detection_limit"] == pytest.approx(0.3, rel=0.03)


def test_one_row_of_a_table_can_be_the_analyte_and_the_report_draws_the_lines(run, tmp_path):
    write_table(tmp_path / "pure.csv", [MATRIX, ANALYTE], ANGLES.values, sample_id=["rest", "API"])
    assert run().refused("'rest'", "'API'", "--analyte")
    (line,) = run("--analyte", "api", "--report", "report.html", "--json").lines
    assert line["value"] == pytest.approx(8, abs=0.3)
    page = (tmp_path / "report.html").read_text()
    assert (page.count("<figure>"), "the excipients given" in page) == (4, True)


@pytest.mark.parametrize(
    ("added", "words"),
    [
        ([0] * 4 + [10] * 4, ["three addition levels", "has 2"]),
        (["", *ADDED[1:]], ["'s1'", "no addition"]),
        (ADDED * 10, ["'s5'", "--whole"]),
        (ADDED[::-1], ["does not rise"]),
    ],
)
def test_bad_additions_are_refused(run, added, words):
    assert run(added=added).refused(*words)


def test_bands_that_leave_nothing_to_fit_are_refused(run, tmp_path):
    assert run("--exclude", "0:90").refused("no band")
    write_table(tmp_path / "pure.csv", [ANALYTE], ANGLES.values + 50)
    assert run().refused("do not overlap")


def test_copies_of_the_series_do_not_narrow_its_deviation():
    values = counted(SHARE * ANALYTE + (1 - SHARE) * MATRIX)
    once = standard_addition(named(values), ADDED, named(ANALYTE))
    twice = standard_addition(named(np.tile(values, (2, 1))), np.tile(ADDED, 2), named(ANALYTE))
    assert twice.sd == once.sd
    assert "Copies of one spectrum" in twice.warnings[0]
