import json
from dataclasses import replace

import numpy as np
import pytest

from samples import codes
from spectraqc.algorithms import Axis, Cube, InputError, References, Spectra
from spectraqc.methods import MethodFile
from spectraqc.methods.imaging import build_kiosk
from spectraqc.methods.imaging.case_report import cases_of, report_cases
from spectraqc.simulator.imaging import ACTIVE, COATING, Imager, genuine, pure_spectra, suspect
from spectraqc.simulator.powder import Powder


def case_report(method, signal, references, title, facts):
    return report_cases(method, cases_of(method, signal, references), title, facts, one_image=True)


@pytest.mark.parametrize(
    ("number", "verdict", "risks", "words"),
    [
        (1, "pass", set(), "consistent with the reference"),
        (2, "fail", {"no active", "unexpected substance", "missing ingredient"}, "Starch"),
        (3, "fail", {"low dose"}, "too low"),
        (4, "fail", {"no active", "unexpected substance"}, "4-Acetamidophenol"),
        (5, "fail", {"unexpected substance", "missing ingredient"}, "Mannitol"),
    ],
)
def test_each_kind_of_fake_gets_its_own_answer(
    kiosk, imager, references, rng, number, verdict, risks, words
):
    (decision,) = kiosk.decide_cube(imager.scan([suspect(number, rng)], rng), references)
    assert (decision.verdict, set(decision.scores["risk"])) == (verdict, risks)
    assert words in decision.scores["answer"]
    text = json.dumps(decision.as_dict(), allow_nan=False)
    assert "genuine" not in text.casefold()
    assert len(text) < 5000


def test_the_right_recipe_in_coarser_domains_fails_on_its_mixing(kiosk, imager, references, rng):
    coarse = replace(genuine(rng), domain_um=260)
    (decision,) = kiosk.decide_cube(imager.scan([coarse], rng), references)
    assert (decision.verdict, decision.scores["risk"]) == ("fail", [])
    assert "other_mixing" in codes(decision)
    assert "not mixed as the reference is" in decision.scores["answer"]


def test_tablets_are_judged_apart_in_reading_order(kiosk, imager, references, rng):
    cube = imager.scan([suspect(number, rng) for number in (3, 1, 1, 2)], rng)
    decisions = kiosk.decide_cube(cube, references)
    assert [each.verdict for each in decisions] == ["fail", "pass", "pass", "fail"]
    places = [each.scores["position"] for each in decisions]
    assert [(p["line"] // 32, p["sample"] // 40) for p in places] == [
        (0, 0),
        (0, 1),
        (1, 0),
        (1, 1),
    ]
    assert places[0]["diameter"] == pytest.approx(7000 / 250, rel=0.03)


def test_damp_does_not_move_the_dose(kiosk, imager, references, rng):
    damp = replace(suspect(4, rng), moisture=0.03)
    (decision,) = kiosk.decide_cube(imager.scan([damp], rng), references)
    assert decision.scores["dose"] < 0.05


@pytest.mark.parametrize("pixel_um", [125, 220, 290])
def test_a_genuine_tablet_at_another_pixel_size_is_neither_passed_nor_failed(kiosk, rng, pixel_um):
    other = Imager("staring", 64, 80, pixel_um=pixel_um)
    (decision,) = kiosk.decide_cube(other.scan([genuine(rng)], rng), other.references(rng))
    assert (decision.verdict, "other_scale" in codes(decision)) == ("review", True)
    assert decision.scores["untested"] == ["mixing"]


def test_a_stated_pixel_size_counts_though_the_tablet_looks_right(kiosk, imager, references, rng):
    cube = imager.scan([genuine(rng)], rng)
    assert codes(kiosk.decide_cube(cube, references, pixel_um=250)[0]) == []
    assert codes(kiosk.decide_cube(cube, references, pixel_um=300)[0]) == ["other_scale"]


def test_a_tablet_that_runs_out_of_the_image_does_not_pass(kiosk, imager, references, rng):
    cube = imager.scan([genuine(rng)], rng)
    cropped = References(
        references.reference[:40], references.dark[:40], full_scale=references.full_scale
    )
    (decision,) = kiosk.decide_cube(replace(cube, values=cube.values[:40]), cropped)
    assert (decision.verdict, "cut_off" in codes(decision)) == ("review", True)


def test_an_unsound_cube_gives_one_invalid(kiosk, imager, references, rng):
    cube = imager.scan([genuine(rng), genuine(rng)], rng)
    white, dark, full = references.reference, references.dark, references.full_scale
    torn = cube.values.astype(float)
    torn[30:] = np.nan
    no_band = cube.values.astype(float)
    no_band[..., 50] = np.nan
    for code, values, standards in [
        ("no_reference", cube.values, None),
        ("bad_reference", cube.values, References(dark, white, full_scale=full)),
        ("bad_reference", cube.values, References(imager.dark(rng).values, dark, full_scale=full)),
        ("bad_reference", cube.values, References(white[:, :40], dark, full_scale=full)),
        (
            "bad_reference",
            cube.values,
            References(np.full_like(white, full), dark, full_scale=full),
        ),
        (
            "bad_reference",
            cube.values,
            References(dark + (white - dark) / 5, dark, full_scale=full),
        ),
        ("masked_pixels", np.minimum(cube.values * 3.0, full), references),
        ("masked_pixels", cube.values * 1e30, References(white, dark)),
        ("masked_pixels", torn, references),
        ("masked_pixels", no_band, references),
        ("no_tablet", imager.scan([], rng).values, references),
        ("no_tablet", imager.white(rng).values, references),
        ("no_tablet", dark, references),
        ("no_tablet", cube.values[:0], references),
    ]:
        (decision,) = kiosk.decide_cube(replace(cube, values=values), standards)
        assert (decision.verdict, codes(decision)) == ("invalid", [code])
        assert decision.reasons[0].message in decision.scores["answer"]
    shifted = replace(cube, axis=Axis(cube.axis.values - 300, "nm"))
    assert codes(kiosk.decide_cube(shifted, references)[0]) == ["axis_not_covered"]
    assert kiosk.reference_fault(cube.axis, references) is None
    for unsound in (References(dark, white), References(white[:, :40], dark)):
        assert kiosk.reference_fault(cube.axis, unsound).code == "bad_reference"


def test_the_answer_is_the_same_in_any_kind_unit_or_order(kiosk, imager, references, rng):
    cube = imager.scan([suspect(3, rng)], rng)
    (expected,) = kiosk.decide_cube(cube, references)
    with np.errstate(all="ignore"):
        ratio = (cube.values - 1.0 * references.dark) / (
            references.reference - 1.0 * references.dark
        )
        ratio[references.reference < 2.0 * references.dark] = np.nan
        absorbance = -np.log10(ratio)
    wavenumbers = Axis(1e7 / cube.axis.values[::-1], "cm-1")
    for other in (
        Cube(100 * ratio, cube.axis, "reflectance_percent"),
        Cube(absorbance[..., ::-1], wavenumbers, "absorbance"),
    ):
        (decision,) = kiosk.decide_cube(other)
        assert decision.scores["risk"] == expected.scores["risk"]
        assert decision.scores["dose"] == pytest.approx(expected.scores["dose"], abs=0.01)


def test_a_substance_outside_the_library_is_called_unknown(kiosk, imager, references, rng):
    tablet = genuine(rng)
    fractions = {name: 0.7 * share for name, share in tablet.fractions.items()}
    laced = replace(tablet, fractions={**fractions, "Metronidazole": 0.3})
    cube = imager.scan([laced], rng)
    assert "a lead for the laboratory" in case_report(kiosk, cube, references, "Case", {}).html()
    (decision,) = kiosk.decide_cube(cube, references)
    assert (decision.verdict, "unknown substance" in decision.scores["risk"]) == ("fail", True)


def point_spectra(axis, tablets, rng):
    beds = (Powder(t.fractions, t.particle_um, t.moisture, t.gloss) for t in tablets)
    values = np.array([bed.reflectance(axis.values) for bed in beds])
    return Spectra(values + rng.normal(0, 2e-4, values.shape), axis, "reflectance")


def test_a_point_kiosk_gives_what_it_can_and_says_what_it_cannot(imager, rng):
    standards = point_spectra(imager.axis, [genuine(rng) for _ in range(30)], rng)
    built = build_kiosk([(standards, None)], pure_spectra(imager.axis), ACTIVE)
    method = MethodFile.parse(MethodFile.of(built).content, "points").method
    spectra = point_spectra(imager.axis, [suspect(n, rng) for n in (1, 3, 1)], rng)
    spectra.values[2, 5] = np.nan
    good, weak, broken = method.decide(spectra)
    assert (good.verdict, weak.scores["risk"], broken.verdict) == ("pass", ["low dose"], "invalid")
    assert "Not tested: how the ingredients are spread" in good.scores["answer"]
    assert "Tablet 3" in case_report(method, spectra, None, "Case", {}).html()


def test_a_point_spectrum_cannot_pass_a_reference_that_tests_the_mixing(kiosk):
    (decision,) = kiosk.decide(Spectra(kiosk.spectrum.training.absorbance[:1], kiosk.axis))
    assert (decision.verdict, codes(decision)) == ("review", ["not_imaged"])


def test_a_suspect_is_linked_to_earlier_cases_of_its_source(kiosk, imager, references, rng):
    cubes = [imager.scan([suspect(n, rng) for n in each], rng) for each in ((2, 3, 4, 5), (4,))]
    found = [d.as_dict()["scores"] for cube in cubes for d in kiosk.decide_cube(cube, references)]
    *earlier, new = json.loads(json.dumps(found))
    foreign = {"fingerprint": {**new["fingerprint"], "basis": "other bands"}}
    links = kiosk.similar(new, [{}, {"fingerprint": None}, foreign, *earlier, new])
    assert [index for index, _ in links] == [7, 5]
    assert links[0][1] == 0
    assert kiosk.similar({}, earlier) == kiosk.similar(new, []) == []


def test_a_fake_among_the_genuine_tablets_does_not_widen_the_limits(
    imager, references, genuine_cubes, rng
):
    fakes = imager.scan([suspect(3, rng), suspect(6, rng)], rng), references
    method = build_kiosk([*genuine_cubes, fakes])
    assert all(name in " ".join(method.warnings) for name in ("9#1", "9#2"))
    again = method.decide_cube(imager.scan([suspect(3, rng), suspect(6, rng)], rng), references)
    assert [each.verdict for each in again] == ["fail", "fail"]
    assert again[0].scores["untested"] == ["contents", "dose"]


def test_a_build_refuses_what_it_cannot_learn_from(imager, references, genuine_cubes, rng):
    pure, few = pure_spectra(imager.axis), genuine_cubes[:3]
    zoomed = Imager("staring", 64, 80, pixel_um=150)
    odd = zoomed.scan([genuine(rng)], rng), zoomed.references(rng)
    for words, arguments, options in [
        ("at least 5", [genuine_cubes[:1]], {}),
        ("at least 5", [[]], {}),
        ("Cube '2'.*No tablet", [[few[0], (imager.scan([], rng), references)]], {}),
        ("Tablet '4' is not imaged as the rest", [[*few, odd]], {}),
        ("mixes cubes with point spectra", [[*few, (pure[1], None)]], {}),
        ("none were given", [few, None, ACTIVE], {}),
        ("Chloroquine phosphate", [few, pure, "Chloroquin"], {}),
        ("not seen in the genuine", [few, pure, "Starch"], {}),
        ("both", [few, pure, COATING], {"coating": COATING}),
        ("2 groups for 3", [few], {"groups": ["a", "b"]}),
    ]:
        with pytest.raises(InputError, match=words):
            build_kiosk(*arguments, **options)


def test_the_case_report_has_the_answer_the_evidence_and_the_caveats(
    kiosk, imager, references, rng
):
    cube = imager.scan([suspect(4, rng)], rng)
    page = case_report(kiosk, cube, references, "Case <7>", {"Seized by": "<b>customs</b>"}).html()
    assert all(words in page for words in ("does not match", "4-Acetamidophenol", "read as 14%"))
    assert page.count("<figure>") == 5
    assert "<b>" not in page
    assert "white reference" in case_report(kiosk, cube, None, "Case", {}).html()


def test_detector_elements_that_die_after_the_build_do_not_fail_good_tablets(rng):
    new = Imager("line-scan", 64, 80, dead_share=0)
    references = new.references(rng)
    cubes = [new.scan([genuine(rng) for _ in range(4)], rng) for _ in range(10)]
    method = build_kiosk((cube, references) for cube in cubes[:8])
    references.reference[::7, [28, 72]] = 0
    found = [each for cube in cubes[8:] for each in method.decide_cube(cube, references)]
    assert [each.verdict for each in found] == ["pass"] * 8
