import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from spectraqc.config.uniformity import UniformityRule
from spectraqc.methods.uniformity import judge_uniformity


def units(n, mean, sd):
    z = np.tile([1.0, -1.0], n // 2)
    return mean + sd * z / z.std(ddof=1)


def judge(values, **constants):
    return judge_uniformity(values, UniformityRule(label_claim=100, **constants))


@pytest.fixture
def uniformity(cli, tmp_path):
    def run(values, *options):
        (tmp_path / "t.csv").write_text(
            "sample_id,Assay\n" + "".join(f"t{n},{v}\n" for n, v in enumerate(values))
        )
        return cli(
            "uniformity", tmp_path / "t.csv", "--column", "assay", "--label-claim", 200, *options
        )

    return run


def test_the_pharmacopoeia_s_own_example(uniformity, tmp_path):
    result = uniformity(2 * units(10, 105.9, 5.0), "--json", "--report", tmp_path / "r.html")
    (line,) = result.lines
    assert (result.status, line["stage"], line["verdict"]) == (1, 1, "review")
    assert line["acceptance_value"] == pytest.approx(16.4)
    assert line["unit_limits"] == pytest.approx([76.125, 126.875])
    assert "Test 20 more" in (tmp_path / "r.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("n", "mean", "sd", "target", "value", "verdict"),
    [
        (10, 100, 4, 100, 9.6, "pass"),
        (10, 95, 4, 100, 3.5 + 9.6, "pass"),
        (10, 104, 4, 105, 9.6, "pass"),
        (10, 107, 4, 105, 2 + 9.6, "pass"),
        (10, 100, 6.25, 100, 15, "pass"),
        (10, 100, 6.26, 100, 15.024, "review"),
        (30, 106.5, 4.6, 100, 5 + 9.2, "pass"),
        (30, 106.5, 5.2, 100, 5 + 10.4, "fail"),
    ],
)
def test_acceptance_values_by_hand(n, mean, sd, target, value, verdict):
    outcome = judge(units(n, mean, sd), target=target)
    assert (outcome.acceptance_value, outcome.verdict) == (pytest.approx(value), verdict)


def test_one_far_unit_fails_stage_2_whatever_the_acceptance_value():
    outcome = judge([100] * 29 + [74])
    assert outcome.acceptance_value < 15
    assert (outcome.verdict, [r.code for r in outcome.reasons]) == ("fail", ["units_outside"])


@pytest.mark.parametrize(
    ("odd_ones", "constants", "stage", "verdict"),
    [
        ([70], {"k": 2.2, "c2": 1}, "parametric", "pass"),
        ([70, 130], {"k": 2.2, "c2": 1}, "parametric", "fail"),
        ([80, 120] * 12, {"k": 2.2, "c2": 1}, "parametric", "fail"),
        ([84, 116, 85, 115], {"c1": 2, "c2": 0}, "counting", "pass"),
        ([84, 116, 84], {"c1": 2, "c2": 0}, "counting", "fail"),
        ([74], {"c1": 2, "c2": 0}, "counting", "fail"),
    ],
)
def test_large_samples_use_the_user_s_constants(odd_ones, constants, stage, verdict):
    outcome = judge([100] * 150 + odd_ones, **constants)
    assert (outcome.stage, outcome.verdict) == (stage, verdict)


@given(n=st.integers(11, 200), where=st.floats(0, 0.999))
def test_a_batch_with_an_empty_tablet_never_passes(n, where):
    values = np.full(n, 100.0)
    values[int(where * n)] = 0
    assert judge(values).verdict != "pass"


@pytest.mark.parametrize(
    ("values", "options", "words"),
    [
        ([200] * 12, [], ["12 units", "takes 10"]),
        ([200] * 9 + [""], [], ["'t9' has no assay"]),
        ([200] * 30, ["--k", 2, "--c2", 0], ["30 units", "100 or more"]),
        ([200] * 100, ["--k", 2], ["k and c2"]),
        ([200] * 10, ["--label-claim", 0], ["label_claim"]),
        ([280] * 10, ["--target", 210], ["target", "150"]),  # in mg, so 140% would pass
        ([150] * 10, ["--label-claim", 125, "--target", 125], ["in percent"]),
    ],
)
def test_unusable_input_is_refused(uniformity, values, options, words):
    assert uniformity(values, *options).refused(*words)
