from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from samples import batch, materials, pure
from spectraqc.algorithms import InputError
from spectraqc.drivers.formats import read
from spectraqc.methods import MethodFile
from spectraqc.methods.corroboration import build_peaks, build_polar, mixtures
from spectraqc.methods.corroboration.polar_report import polar_report

RELEASED = Path(__file__).parents[2] / "released/format-1"
NAMES = ["Caffeine", "Ampicillin", "Allopurinol"] * 8
BUILDS = pytest.mark.parametrize("build", [build_peaks, build_polar])


def refused_shares(method, spectra, labels):
    """For each stated share, the part of 40 new mixtures that does not pass."""
    rng, labels = np.random.default_rng(0), np.array(labels)
    for material, contaminant, share in method.detections():
        if share is not None:
            own, added = (
                rng.choice(spectra.values[labels == name], 40) for name in (material, contaminant)
            )
            mixed = replace(spectra, values=(1 - share) * own + share * added)
            yield np.mean([d.verdict != "pass" for d in method.decide(mixed, material)])


@BUILDS
def test_new_mixtures_at_the_stated_share_do_not_pass(measure, build):
    method = MethodFile.parse(MethodFile.of(build(measure(*NAMES), NAMES)).content, "m").method
    scope = method.scope()
    assert (scope.status, scope.untested) == ("fit", ("purity", "dose"))
    assert "None of 24 left-out spectra passed as another" in scope.brief
    assert [each[:2] for each in method.detections("caffeine")] == [
        ("Caffeine", "Ampicillin"),
        ("Caffeine", "Allopurinol"),
    ]
    refused = list(refused_shares(method, measure(*NAMES, seed=1), NAMES))
    assert len(refused) >= 3
    assert min(refused) >= 0.9


def test_the_shares_of_one_day_hold_on_the_next(shared):
    first, second = read([shared / f"data/raw-materials/day{day}.csv" for day in (1, 2)])
    settings = {"groups": first.column("group"), "ranges": [(950, 1650)]}
    method = build_peaks(first.spectra, first.column("material"), **settings)
    assert np.mean(list(refused_shares(method, second.spectra, second.column("material")))) > 0.95


@BUILDS
def test_twins_change_nothing_but_the_warnings(measure, build):
    once = measure(*NAMES)
    twice = replace(once, values=np.vstack([once.values, once.values.round(4)]))
    plain, doubled = build(once, NAMES).summary(), build(twice, NAMES * 2).summary()
    assert "'25' (a copy of '1')" in doubled["warnings"].pop(0)
    assert doubled == plain


def test_copies_do_not_make_up_the_spectra_of_an_ellipse():
    labels, values = materials(3, seed=0)
    with pytest.raises(InputError, match=r"alpha has 3 spectra.*'10' \(a copy of '1'\)"):
        build_polar(batch(np.vstack([values, values])), labels * 2)


def test_makers_that_cannot_be_told_apart_are_unfit():
    values = np.random.default_rng(0).normal(0.3 + pure("alpha"), 1e-3, (30, 200))
    method = build_polar(batch(values), ["a", "b"] * 15)
    assert method.scope().status == "unfit"
    assert "This method is unfit." in polar_report(method, "hash").html()


def test_what_could_not_be_tried_is_not_claimed(measure, monkeypatch):
    single = build_peaks(measure(*NAMES[:3]), NAMES[:3])
    assert "No spectrum could be left out" in single.scope().brief
    assert [each.share for each in single.detections()] == [None] * 6
    monkeypatch.setattr(mixtures, "MOST_MIXED", 2)
    large = build_peaks(measure(*NAMES), NAMES)
    assert list(large.detections()) == []
    assert "Mixtures were not tried" in large.scope().details[-1]


@pytest.mark.parametrize("name", ["peaks", "polar"])
def test_a_file_of_the_first_release_is_not_assessed(name):
    method = MethodFile.read(RELEASED / f"{name}.sqm").method
    assert (method.scope().status, method.scope().untested) == ("not assessed", ("purity", "dose"))
    assert list(method.detections()) == []
