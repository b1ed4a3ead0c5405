"""The dose at the kiosk: along the active, by an assay after it, or else said to be untested."""

import json
import re
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from samples import assay, batch, blends, codes, library, materials, write_table
from spectraqc.algorithms import InputError, Spectra
from spectraqc.methods import MethodFile, build_assay, build_conformity, build_kiosk, build_sequence
from spectraqc.methods.imaging.answer import Answer
from spectraqc.methods.imaging.case_report import cases_of, report_cases
from spectraqc.simulator.imaging import ACTIVE, Imager, pure_spectra, suspect, weakened
from spectraqc.simulator.powder import Powder

AXIS = Imager("staring", 64, 80).axis
RELEASED = Path(__file__).parents[2] / "released/format-1/kiosk.sqm"


def points(doses, seed):
    rng = np.random.default_rng(seed)
    tablets = [weakened(dose, rng) for dose in doses]
    beds = (Powder(t.fractions, t.particle_um, t.moisture, t.gloss) for t in tablets)
    values = np.array([bed.reflectance(AXIS.values) for bed in beds])
    return Spectra(-np.log10(values + rng.normal(0, 2e-4, values.shape)), AXIS, "absorbance")


def some_pure(*wanted):
    names, pure = pure_spectra(AXIS)
    return (wanted, pure.take([names.index(name) for name in wanted])) if wanted else (names, pure)


def stored(method):
    return MethodFile.parse(MethodFile.of(method).content, "m.sqm").method


@cache
def loose_kiosk():
    """Its own tablets hold 41 to 59% of alpha, so only an assay can tell a weak one."""
    return build_kiosk(
        [(batch(blends(np.linspace(41, 59, 40), 5)), None)],
        groups=list("abcd") * 10,
        product="Blend 50",
    )


@pytest.fixture(scope="module")
def dosed(imager, references):
    """Twelve imaged tablets at each dose."""
    rng = np.random.default_rng(7)
    return {
        dose: [imager.scan([weakened(dose, rng) for _ in range(4)], rng) for _ in range(3)]
        for dose in (0.8, 0.9, 1.0, 1.2)
    }


def test_no_imaged_tablet_with_four_fifths_of_the_dose_passes(kiosk, dosed, references):
    found = {
        dose: [each for cube in cubes for each in kiosk.decide_cube(cube, references)]
        for dose, cubes in dosed.items()
    }
    passed = {dose: sum(d.verdict == "pass" for d in each) for dose, each in found.items()}
    print(f"passed, of 12 simulated tablets at each dose: {passed}")
    assert (passed[0.8], passed[1.2]) == (0, 0)
    assert passed[1.0] >= 11
    assert all({"low_dose", "near_dose"} & set(codes(each)) for each in found[0.8])
    assert np.mean([each.scores["dose"] for each in found[0.8]]) == pytest.approx(0.8, abs=0.06)
    scope = kiosk.scope()
    assert (scope.fit, scope.untested) == (True, ())
    assert re.search(f"with 8[05]% of the reference's {ACTIVE} or less", scope.catches[0])


@pytest.mark.parametrize(
    "names", [(), (ACTIVE,), (ACTIVE, "Caffeine"), (ACTIVE, "Lactose monohydrate")]
)
def test_the_dose_is_tested_on_both_sides_however_little_else_the_library_holds(names):
    kiosk = stored(build_kiosk([(points([1] * 30, 0), None)], some_pure(*names), ACTIVE))
    low, high, good = (kiosk.decide(points([dose] * 20, 1)) for dose in (0.8, 1.2, 1))
    assert all({"low_dose", "near_dose"} & set(codes(each)) for each in low)
    assert all({"high_dose", "near_dose"} & set(codes(each)) for each in high)
    assert sum(each.verdict == "pass" for each in good) >= 17
    assert "dose" not in (*good[0].scores["untested"], *kiosk.scope().untested)
    assert ("contents" in good[0].scores["untested"]) == (len(names) == 1)


def test_the_active_alone_gives_a_share_of_the_signal_and_no_share_of_the_dose():
    kiosk = build_kiosk([(points([1] * 30, 0), None)], some_pure(ACTIVE), ACTIVE)
    assert "of the signal" in kiosk.scope().catches[0]
    assert "%" not in kiosk.decide(points([0.5], 1))[0].scores["answer"]


@pytest.mark.parametrize("names", [(), (ACTIVE,)])
def test_a_reference_whose_own_dose_varies_widely_does_not_claim_to_test_it(names):
    doses = np.random.default_rng(0).uniform(0.5, 1.5, 40)
    kiosk = build_kiosk([(points(doses, 0), None)], some_pure(*names), ACTIVE)
    assert "dose" in kiosk.scope().untested
    assert "its dose" in kiosk.decide(points([1], 1))[0].scores["answer"]


@pytest.mark.parametrize("pure", [None, some_pure()])
def test_with_no_active_the_answer_and_the_scope_say_that_dose_was_not_tested(pure):
    fakes = [(points([0.8] * 10, 2), None)]
    kiosk = build_kiosk([(points([1] * 30, 0), None)], pure, challenge=fakes)
    assert kiosk.decide(points([1], 1))[0].scores["answer"].endswith("its dose.")
    assert {"dose", "mixing"} <= set(kiosk.scope().untested)
    assert "10 of 10 left-out known fakes" in kiosk.scope().brief


def test_the_stated_share_of_each_substance_is_caught_in_new_tablets():
    names, pure = some_pure()
    kiosk = build_kiosk([(points([1] * 30, 0), None)], (names, pure), ACTIVE, product="P")
    shares = {each.contaminant: each.share for each in kiosk.detections()}
    assert {"Starch", "Caffeine"} <= set(shares)
    assert ACTIVE not in shares
    new, passed = points([1] * 40, 3), []
    for name in set(shares) & set(names):
        values = (1 - shares[name]) * new.values + shares[name] * pure.values[names.index(name)]
        passed += [each.verdict == "pass" for each in kiosk.decide(replace(new, values=values))]
    assert np.mean(passed) <= 0.1


def test_imaged_fakes_that_differ_only_in_mixing_count_as_refused(
    genuine_cubes, imager, references, rng
):
    fakes = [(imager.scan([suspect(n, rng) for n in (6, 6, 3, 6)], rng), references)]
    kiosk = build_kiosk(genuine_cubes, challenge=fakes, challenge_ids=["bag"])
    assert kiosk.summary()["known_fakes"] == {"spectra": 4, "refused": 4}
    assert "cannot be told" not in " ".join(kiosk.warnings)


def test_a_kiosk_names_its_product_and_passes_no_claim_for_another(kiosk, dosed, references):
    named = replace(kiosk, spectrum=replace(kiosk.spectrum, product="St. Joseph 81 mg"))
    cube = dosed[1.0][0]
    for claim in (None, "st. joseph  81 MG"):
        decision = named.decide_image(cube, references, claim)[0]
        assert (decision.verdict, decision.identity) == ("pass", "St. Joseph 81 mg")
        assert "The reference is St. Joseph 81 mg." in decision.scores["answer"]
    for claim, code in (("Aspirin", "unknown_material"), ("", "no_claim")):
        for image in (cube, dosed[0.8][0]):
            decision = named.decide_image(image, references, claim)[0]
            assert (decision.verdict, codes(decision)) == ("review", [code])
    page = report_cases(named, cases_of(named, cube, references)[:1], "Case", {}, True).html()
    assert all(words in page for words in ("St. Joseph 81 mg", "What a pass covers", "--group"))


@pytest.mark.parametrize(
    ("options", "columns", "name"),
    [
        (("--product", "Blend 50"), {"product": ["x"] * 20}, "Blend 50"),
        ((), {"Product": ["Blend 50"] * 20}, "Blend 50"),
        ((), {"material": ["a", "b"] * 10}, "blend"),
    ],
)
def test_the_command_finds_the_product_a_name(cli, tmp_path, options, columns, name):
    table, method = write_table(tmp_path / "t.csv", blends([50] * 20, 0), **columns), "blend.sqm"
    built = cli("build", "kiosk", table, *options, "-o", tmp_path / method, "--json")
    assert built.lines[0]["product"] == name
    for command in ("check", "triage"):
        claimed = cli(command, tmp_path / method, table, "--expect", "Other", "--json")
        if options:
            assert {(x["verdict"], x["expected"]) for x in claimed.lines} == {("review", "Other")}
        else:  # a name that was only guessed verifies nothing
            assert claimed.refused("cannot verify an expected one")
    assert f"The reference is {name}." in cli("check", tmp_path / method, table).out
    assert "Not tested: its purity; its dose" in cli("triage", tmp_path / method, table).err


def test_identity_alone_is_never_called_consistent_with_the_reference():
    values = materials(30, seed=2)[1][:30]
    both = build_sequence(("id", library()), ("maker", build_conformity(batch(values))))
    alone, compared = (Answer.of(m.decide(batch(values[0]))[0]).text for m in (library(), both))
    assert alone.startswith("This tablet was identified as alpha. It was not compared")
    assert compared.startswith("This tablet is consistent with the reference.")


def test_a_released_kiosk_is_not_assessed_and_answers_as_it_did():
    kiosk = MethodFile.read(RELEASED).method
    assert (kiosk.scope().status, kiosk.names, list(kiosk.detections())) == ("not assessed", (), [])
    (decision,) = kiosk.decide(Spectra(kiosk.spectrum.training.absorbance[:1], kiosk.axis))
    assert not {"product", "known_fakes"} & set(decision.scores)


def test_an_assay_after_the_kiosk_tests_the_dose_and_the_answer_speaks_for_both():
    method = stored(build_sequence(("screen", loose_kiosk()), ("content", assay())))
    spectra = batch(blends([50, 43, 5], 1))
    assert loose_kiosk().decide(spectra)[1].verdict == "pass"
    good, weak, other = method.decide(spectra, "Blend 50")
    assert (good.verdict, good.identity, round(good.value)) == ("pass", "Blend 50", 50)
    assert "dose" not in (*good.scores["untested"], *method.scope().untested)
    assert "its dose" not in good.scores["answer"]
    assert (weak.verdict, weak.scores["risk"], round(weak.value)) == ("fail", ["low dose"], 43)
    assert "consistent" not in weak.scores["answer"]
    assert "below the limit of 45" in weak.scores["answer"]
    assert (other.verdict, other.value, other.scores["untested"][-1]) == ("fail", None, "dose")
    assert method.kiosk.similar(weak.scores, [other.scores, weak.scores]) == [(1, 0)]
    assert method.decide(spectra, "Blend 20")[0].verdict == "review"


@pytest.mark.parametrize(
    ("span", "options", "verdict"),
    [
        (20, {}, "pass"),
        (2, {"limits": (45, 55)}, "review"),
        (2, {"limits": (45, 55), "accept_unfit": "No weak tablets yet."}, "pass"),
    ],
)
def test_an_assay_without_limits_or_an_unfit_one_tests_no_dose(span, options, verdict):
    percent = np.linspace(50 - span, 50 + span, 40)
    weak = build_assay(batch(blends(percent, 0)), percent, steps=assay().steps, **options)
    method = build_sequence(("screen", loose_kiosk()), ("content", weak))
    (decision,) = method.decide(batch(blends([50], 1)))
    assert (decision.verdict, "dose" in method.scope().untested) == (verdict, True)
    assert decision.scores["answer"].endswith("its dose.")
    assert ("consistent" in decision.scores["answer"]) == (verdict == "pass")


def test_a_kiosk_answers_even_where_an_earlier_stage_refuses_and_stands_alone():
    method = build_sequence(("id", library()), ("screen", loose_kiosk()))
    (decision,) = method.decide(batch(blends([50], 1)), "gamma")
    assert decision.verdict != "pass"
    assert "consistent" not in decision.scores["answer"]
    assert "The test 'id' did not pass" in decision.scores["answer"]
    for stages in ([("k", loose_kiosk(), "alpha")], [("j", loose_kiosk()), ("k", loose_kiosk())]):
        with pytest.raises(InputError, match="one kiosk at most"):
            build_sequence(("id", library()), *stages)


def test_each_tablet_of_a_cube_is_assayed_on_bands_beyond_the_kiosk_s(
    kiosk, genuine_cubes, dosed, imager, references, rng
):
    cases = {
        d: [c for cube in cubes[1:] for c in cases_of(kiosk, cube, references)]
        for d, cubes in dosed.items()
    }
    means = Spectra(np.array([c.absorbance for each in cases.values() for c in each]), kiosk.axis)
    content = build_assay(means, np.repeat(list(cases), 8) * 100, components=2)
    narrow = build_kiosk(genuine_cubes, ranges=[(1500, 2300)], product="P")
    method = stored(build_sequence(("screen", narrow), ("content", content)))
    cube = imager.scan([weakened(1, rng), suspect(2, rng)], rng)
    good, fake = method.decide_image(cube, references)
    alone = content.decide(
        Spectra(cases_of(kiosk, cube, references)[0].absorbance[None], kiosk.axis)
    )
    assert good.value == pytest.approx(alone[0].value, abs=0.05)
    assert (fake.verdict, fake.value) == ("fail", None)
    assert good.scores["position"] != fake.scores["position"]
    assert codes(method.decide_image(cube, references, "Q")[0]) == ["unknown_material"]
    assert "No tablet" in method.decide_image(imager.scan([], rng), references)[0].scores["answer"]
    assert (
        "content"
        in report_cases(method, cases_of(method, cube, references)[:1], "C", {}, True).html()
    )


def test_a_kiosk_and_an_assay_pass_no_weak_measured_tablet_at_a_station(cli, bench, shared):
    folder, tablets = bench.folder, shared / "data/tablets"
    table, test = pd.read_csv(tablets / "calibration-1.csv"), pd.read_csv(tablets / "test-1.csv")
    table[table.assay.between(190, 210)].to_csv(folder / "good.csv", index=False)
    screen, content, both = (folder / f"{name}.sqm" for name in ("screen", "content", "both"))
    cli("build", "kiosk", folder / "good.csv", "--product", "IDRC 200 mg", "-o", screen)
    limits = "--target", "assay", "--limits", "190:210"
    cli("build", "assay", tablets / "calibration-1.csv", *limits, "-o", content)
    assert cli("build", "sequence", screen, content, "-o", both).status == 0
    reads = np.array(
        [each["value"] for each in cli("check", content, tablets / "test-1.csv", "--json").lines]
    )

    rows = bench.add("replay", both, files=[str(tablets / "test-1.csv")]).run_until_done()
    passed, good = (
        np.array([row["verdict"] == "pass" for row in rows]),
        test.assay.between(190, 210),
    )
    print(
        f"{np.sum(reads < 170)} read under 170 mg; {passed[good].sum()} of {good.sum()} good pass"
    )
    assert np.sum(reads < 170) > 20
    assert not passed[(reads < 170) | (test.assay < 170)].any()
    assert passed[good].mean() > 0.6
    for row in rows:
        scores = json.loads(row["scores"])
        assert ("consistent with" in scores["answer"]) == (row["verdict"] == "pass")
        assert ("similar_cases" in scores) == (row["verdict"] != "pass")
    weak = rows[int(reads.argmin())]["sample_id"]
    assert cli("case", bench.path, weak, "--report", folder / "case.html").status == 1
    assert "IDRC 200 mg" in (folder / "case.html").read_text("utf-8")
    assert cli("records", "replay", bench.path).status == 0
