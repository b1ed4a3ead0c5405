"""Unsound spectra are `invalid` under every method, and say why."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from samples import AXIS, assay, batch, blends, library, materials
from spectraqc.algorithms import Axis, InputError, References, Spectra, Spectrum
from spectraqc.methods import build_identity

GOOD = materials(1, seed=5)[1][0]
WHITE, DARK = 40000 + 8000 * np.sin(AXIS.values / 300), np.full(len(AXIS), 900.0)
COUNTS = DARK + (WHITE - DARK) * 10**-GOOD


def outcome(decisions):
    return [(d.verdict, *(reason.code for reason in d.reasons)) for d in decisions]


def spoil(values, band, value):
    return np.where(np.arange(len(values)) == band, value, values)


@pytest.mark.parametrize("method", [library, assay])
@pytest.mark.parametrize(
    ("code", "spectra", "references"),
    [
        ("not_finite", batch(spoil(GOOD, 50, np.nan)), None),
        ("not_finite", batch(spoil(GOOD, 0, -np.inf)), None),
        ("flat", batch(np.zeros(len(AXIS))), None),
        ("flat", batch(AXIS.values / 3000), None),
        ("flat", batch(np.random.default_rng(0).normal(0, 1e-4, len(AXIS))), None),
        ("too_dark", batch(GOOD + 3), None),
        ("too_dark", batch(COUNTS), None),
        ("too_dark", batch(spoil(10**-GOOD, 9, 0), "reflectance"), None),
        ("too_dark", batch(DARK, "counts"), References(WHITE, DARK)),
        ("saturated", batch(np.minimum(GOOD, GOOD.max() - 0.08)), None),
        (
            "saturated",
            batch(spoil(COUNTS, 7, 65535), "counts"),
            References(WHITE, DARK, full_scale=65535),
        ),
        (
            "saturated",
            batch(np.minimum(COUNTS, COUNTS.max() - 2000), "counts"),
            References(WHITE, DARK),
        ),
        (
            "saturated",
            batch(spoil(COUNTS, 7, 65535).astype(np.uint16), "counts"),
            References(WHITE, DARK),
        ),
        ("no_reference", batch(COUNTS, "counts"), None),
        ("bad_reference", batch(COUNTS, "counts"), References(DARK, DARK)),
        ("bad_reference", batch(COUNTS, "counts"), References(spoil(WHITE, 3, np.nan), DARK)),
        ("bad_reference", batch(COUNTS, "counts"), References(WHITE, DARK, full_scale=38000)),
        ("wrong_kind", batch(GOOD, "interferogram"), None),
        ("axis_not_covered", Spectrum(GOOD[10:], Axis(AXIS.values[10:])), None),
        ("axis_not_covered", Spectrum(GOOD, Axis(AXIS.values, "cm-1")), None),
    ],
)
def test_an_unsound_spectrum_is_invalid(method, code, spectra, references):
    assert outcome(method().decide(spectra, references=references)) == [("invalid", code)]


def test_a_bad_row_spoils_no_other():
    rows = batch([GOOD, spoil(GOOD, 5, np.nan), GOOD])
    assert [d.verdict for d in library().decide(rows, "alpha")] == ["pass", "invalid", "pass"]


def test_bands_outside_the_range_are_not_judged():
    labels, values = materials(20, seed=0)
    method = build_identity(batch(values), labels, ranges=[(1040, 1760)])
    assert outcome(method.decide(batch(spoil(GOOD, 9, np.nan)))) == [("pass",)]


def test_ties_from_rounding_are_not_clipping():
    broad = np.exp(-(((AXIS.values - 1400) / 900) ** 2)).round(3)
    assert np.sum(broad == broad.max()) > 5
    assert library().intake.admit(batch(broad)).faults == [None]


@pytest.mark.parametrize(
    "form",
    [
        lambda a: (Spectra(100 * 10**-a, AXIS, "transmittance_percent"), None),
        lambda a: (Spectra(10**-a, AXIS.to("cm-1"), "reflectance"), None),
        lambda a: (Spectra(a[:, ::-1], Axis(AXIS.values[::-1])), None),
        lambda a: (
            Spectra(DARK + (WHITE - DARK) * 10**-a, AXIS, "counts"),
            References(WHITE, DARK),
        ),
    ],
)
def test_the_answer_does_not_depend_on_unit_kind_or_order(form):
    absorbance = blends([48, 52], seed=3)
    spectra, references = form(absorbance)
    expected = [d.value for d in assay().decide(batch(absorbance))]
    assert [d.value for d in assay().decide(spectra, None, references)] == pytest.approx(
        expected, abs=1e-8
    )


@given(arrays(np.float64, len(AXIS), elements=st.floats()))
def test_arbitrary_numbers_never_pass_and_never_raise(values):
    assert all(method().decide(batch(values))[0].verdict != "pass" for method in (library, assay))


def test_an_unsound_calibration_spectrum_is_named():
    labels, values = materials(3, seed=0)
    values[4, 10] = np.nan
    with pytest.raises(InputError, match="Sample 'e' cannot be used"):
        build_identity(batch(values), labels, ids=list("abcdefghi"))
