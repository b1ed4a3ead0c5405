"""Known contents, recovered. benchmarks/composition_accuracy.py runs these trials in full."""

import pytest

import mixtures


def test_the_round_robin_is_within_three_tenths_of_a_percent(shared):
    figures = mixtures.round_robin_trial(shared)
    assert figures["mean_error"] <= 0.003
    assert figures["coverage"] >= 0.9
    assert figures["passed"] == 1


@pytest.mark.parametrize("standard", range(4))
def test_powder_blends_are_within_five_points_from_any_ternary_standard(shared, standard):
    assert mixtures.powder_trial(shared, standard, every=5)["mean_error"] <= 0.05


@pytest.mark.parametrize("standard", [False, True])
def test_on_costas_mixtures_the_default_beats_the_search_and_its_intervals_cover(standard):
    default = mixtures.costa_trial(0, standard)
    search = mixtures.costa_trial(0, standard, estimator="monte-carlo")
    assert default["mean_error"] < search["mean_error"] < 0.02
    assert default["coverage"] >= 0.9
    assert default["mean_half_width"] < 0.01


@pytest.mark.parametrize("basis", ["increase", "final-mass"])
@pytest.mark.parametrize(
    ("analyte", "matrix", "content"),
    [
        ("corundum", ["zincite"], 2),
        ("fluorite", ["corundum", "zincite", "zircon"], 8),
        ("zincite", ["fluorite", "brucite"], 14.5),
    ],
)
def test_an_addition_series_is_recovered_to_half_a_point(shared, analyte, matrix, content, basis):
    result = mixtures.addition_trial(shared, analyte, matrix, content, basis, seed=0, scans=2)
    assert result.value == pytest.approx(content, abs=0.5)
    assert 0 < result.sd < 0.5


def test_a_phase_without_a_pure_pattern_gives_review_at_its_strongest_peak(shared):
    method = mixtures.round_robin_method(shared)
    (decision,) = method.decide(mixtures.patterns_of(shared, ["cpd-2"]).batches[0])
    assert decision.verdict == "review"
    assert "at 18.6" in decision.reasons[0].message  # brucite's (001)
