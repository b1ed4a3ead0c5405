import pytest

from interchange_files import xrdml
from spectraqc.algorithms import Axis, InputError

ATTENUATED = "<beamAttenuationFactors>1 100 1 1</beamAttenuationFactors>"
COUNTS = "<counts>5 9 7 6</counts>"


@pytest.mark.parametrize(
    "scan",
    [
        ATTENUATED + "<intensities>5 900 7 6</intensities>",
        ATTENUATED + COUNTS,
        "<countingTimes>2 1 2 2</countingTimes><counts>5 450 7 6</counts>",
    ],
)
def test_counts_are_on_one_scale_in_every_schema(load, scan):
    (dataset,) = load(xrdml(scan, scan))
    assert dataset.spectra.values.tolist() == [[5, 900, 7, 6]] * 2
    assert (dataset.signal.axis, dataset.signal.kind) == (
        Axis([10, 11, 12, 13], "2theta"),
        "counts",
    )
    assert (dataset.ids, dataset.metadata["title"]) == (["sample:1", "sample:2"], "form II")


def test_a_rocking_curve_is_not_in_two_theta(load):
    text = xrdml(COUNTS, axis="Omega", positions="<listPositions>1 2 4 8</listPositions>")
    assert load(text)[0].signal.axis == Axis([1, 2, 4, 8], "other")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (xrdml(COUNTS)[:-9], "cut short"),
        (xrdml(), "no scan"),
        (xrdml("<counts>5 x</counts>"), "<counts>"),
        (xrdml(COUNTS, positions="<listPositions>1 2</listPositions>"), "2 numbers, not 4"),
        (xrdml(COUNTS).replace("\n", '<!DOCTYPE a [<!ENTITY b "c">]>'), "document type"),
    ],
    ids=lambda value: value[:20],
)
def test_damaged_xrdml_is_refused_with_the_cause(load, text, cause):
    with pytest.raises(InputError, match=cause):
        load(text)


@pytest.mark.parametrize(
    "text",
    [
        "10.5 7\n11 8.5\n",
        "\ufeff10.5,7\r\n11,8.5",
        "10.5, 7\n11, 8.5\nEND\n",
        "10,5;7\n11;8,5\n;\n",
        "10,5\t7\n\n11\t8,5\n",
        "'Id: 12' Anode: Cu\n2Theta Counts\n  1.05E+001  7\n  11  8.5\n",
        "1.5406\n10.5 7 2.6\n# second range\n11 8.5 2.9\n",
    ],
)
def test_xy_as_programs_write_it(load, text):
    (dataset,) = load(text, "quartz.XY")
    assert (dataset.signal.axis, dataset.signal.kind) == (Axis([10.5, 11], "2theta"), "counts")
    assert (dataset.spectra.values.tolist(), dataset.ids) == ([[7, 8.5]], ["quartz"])


@pytest.mark.parametrize(
    ("text", "unit"), [("# q_A^-1  I\n1 7\n2 8\n", "other"), ("400 7\n402 8\n", "unknown")]
)
def test_xy_on_another_axis_is_not_taken_for_two_theta(load, text, unit):
    assert load(text, "a.xy")[0].signal.axis.unit == unit


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1 2\n2 3\n3", "Line 3"),
        ("1 2\n2 x\n3 4\n", "Line 2"),
        ("".join(f"{x} 125.50\n" for x in range(20))[:-5], "cut short"),
    ],
)
def test_damaged_xy_is_refused_with_the_line(load, text, cause):
    with pytest.raises(InputError, match=cause):
        load(text, "a.xy")
