from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from samples import assay, batch, blends, library, materials, pure, scans, write_table
from spectraqc.algorithms import InputError
from spectraqc.methods import MethodFile, build_assay, build_identity, build_sequence


@cache
def product():
    """A library of the blend, over all its strengths, and of gamma."""
    values = np.vstack(
        [blends(np.linspace(42, 58, 40), 0), scans(pure("gamma"), 20, np.random.default_rng(0))]
    )
    return build_identity(batch(values), ["blend"] * 40 + ["gamma"] * 20)


def beta(low=30, high=70):
    percent = np.linspace(low, high, 60)
    settings = {"target": "beta", "limits": (48, 60), "steps": assay().steps, "intervals": 0}
    return build_assay(batch(blends(percent, 0)), 100 - percent, **settings)


def stages(decision):
    return [(stage["name"], stage["verdict"]) for stage in decision.scores["stages"]]


def test_identity_then_two_assays_on_one_measurement():
    method = build_sequence(("id", product()), ("alpha", assay()), ("beta", beta()))
    good, weak = method.decide(batch(blends([50, 54], seed=1)), "blend")
    assert (good.verdict, good.identity, good.value) == (
        "pass",
        "blend",
        pytest.approx(50, abs=0.5),
    )
    assert stages(weak) == [("id", "pass"), ("alpha", "pass"), ("beta", "fail")]
    assert (weak.verdict, weak.reasons[0].message[:5]) == ("fail", "beta:")


def test_the_wrong_material_is_not_assayed():
    method = build_sequence(("id", product()), ("alpha", assay()))
    (decision,) = method.decide(batch(materials(1, seed=1)[1][2]), "blend")
    assert (decision.verdict, decision.value, stages(decision)) == ("fail", None, [("id", "fail")])


def test_a_value_outside_its_model_is_not_made_reportable_by_another_stage():
    method = build_sequence(("narrow", beta(49, 51)), ("alpha", assay()))
    (decision,) = method.decide(batch(blends([65], seed=1)))
    assert stages(decision) == [("narrow", "review"), ("alpha", "fail")]
    assert (decision.verdict, decision.value) == ("fail", None)


def test_a_stage_for_one_material_runs_for_it_alone(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    MethodFile.of(product()).write("id.sqm")
    MethodFile.of(assay()).write("alpha.sqm")
    assert cli("build", "sequence", "id.sqm", "Blend=alpha.sqm", "-o", "m.sqm").status == 0
    write_table(tmp_path / "t.csv", [materials(1, seed=1)[1][2], *blends([43], seed=1)])
    lines = cli("check", "m.sqm", "t.csv", "--json").lines
    assert [(line["identity"], line["verdict"]) for line in lines] == [
        ("gamma", "pass"),
        ("blend", "fail"),
    ]


@pytest.mark.parametrize("claim", [None, "blend"])
def test_a_stage_for_one_maker_is_not_passed_over(claim):
    makers = replace(product(), materials=("Acme", "Zenith"))
    method = build_sequence(("id", product()), ("maker", makers), ("alpha", assay(), "Acme"))
    (weak,) = method.decide(batch(blends([43], seed=1)), claim)
    assert stages(weak) == [("id", "pass"), ("maker", "pass"), ("alpha", "fail")]
    assert weak.verdict == "fail"


def test_a_stage_that_could_never_run_is_refused():
    with pytest.raises(InputError, match="Did you mean 'alpha'"):
        build_sequence(("id", library()), ("assay", assay(), "alpah"))


def test_a_later_stage_must_agree_on_the_material_unless_it_names_something_else():
    labels, values = materials(20, seed=0)

    def after_library(names):
        second = build_identity(batch(values), [names[label] for label in labels])
        method = build_sequence(("material", library()), ("second", second))
        return method.decide(batch(materials(1, seed=1)[1][0]))[0].verdict

    assert after_library({"alpha": "maker 1", "beta": "maker 2", "gamma": "maker 3"}) == "pass"
    assert after_library({"alpha": "beta", "beta": "alpha", "gamma": "gamma"}) == "fail"


def test_two_stages_that_name_makers_must_agree_on_the_maker():
    def verdict(*makers):
        stages = ((f"m{n}", replace(library(), materials=each)) for n, each in enumerate(makers))
        method = build_sequence(("material", library()), *stages)
        return method.decide(batch(materials(1, seed=1)[1][0]), "alpha")[0].verdict

    assert verdict(("Acme", "Zenith", "Nadir"), ("Acme", "Zenith", "Apex")) == "pass"
    assert verdict(("Acme", "Zenith", "Nadir"), ("Zenith", "Acme", "Apex")) == "fail"


def test_the_assay_of_what_a_later_stage_refuses_is_not_a_result():
    method = build_sequence(("alpha", assay()), ("id", product()))
    right, wrong = method.decide(batch(blends([50, 50], seed=1)), ["blend", "gamma"])
    assert (right.verdict, right.reportable) == ("pass", True)
    assert (wrong.verdict, wrong.value) == ("fail", None)


def test_a_second_library_that_confirms_nothing_is_warned_of():
    def warnings(names, *only_for):
        second = "peaks", replace(library(), materials=names), *only_for
        return build_sequence(("id", library()), second).summary()["warnings"]

    (warning,) = warnings(("a", "b", "c"))
    assert warning.startswith("peaks has no name in common")
    assert warnings(("Alpha", "b", "c")) == warnings(("a", "b", "c"), "alpha") == []
