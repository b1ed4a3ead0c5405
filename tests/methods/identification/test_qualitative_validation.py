import json

import numpy as np
import pytest
from scipy.stats import binomtest

from samples import AXIS, batch, library, materials, pure, scans, write_table
from spectraqc.algorithms import InputError
from spectraqc.building.validation.qualitative import validate_qualitative
from spectraqc.drivers.formats import read
from spectraqc.methods import MethodFile, build_identity, build_sequence
from spectraqc.methods.identification import build_conformity
from spectraqc.methods.identification.validation import Rate

STRANGERS = scans(pure("alpha", AXIS.values + 35), 4, np.random.default_rng(0))


@pytest.fixture
def validate(tmp_path):
    def run(method, values, challenges=None, **columns):
        samples = read([write_table(tmp_path / "v.csv", values, **columns)])
        others = [] if challenges is None else read([write_table(tmp_path / "c.csv", challenges)])
        facts, draw, met = validate_qualitative(MethodFile.of(method), samples, others, None, None)
        return json.loads(json.dumps(facts, allow_nan=False)), draw, met

    return run


@pytest.mark.parametrize(("errors", "trials"), [(0, 275), (3, 40), (7, 7)])
def test_the_bounds_are_clopper_and_pearson_s(errors, trials):
    assert Rate(errors, trials).interval == pytest.approx(binomtest(errors, trials).proportion_ci())


def test_a_sound_library_meets_the_criteria_with_no_column_named(validate):
    labels, values = materials(10, seed=1)
    facts, _, met = validate(library(), values, STRANGERS, what=labels)
    assert (met, facts["warnings"], facts["false_accept_trials"]) == (True, [], 34)
    assert facts["confusion"] == {**{name: {name: 10} for name in labels}, "c": {"fail": 4}}
    assert [pair["told_apart_by"] for pair in facts["closest_pairs"]] == ["correlation"] * 3


def test_errors_of_both_kinds_are_counted_and_reported_as_text(validate):
    labels, values = materials(10, seed=1)
    labels[0], labels[1], values[29, 5] = "beta", "<b>$x^$", np.nan
    facts, draw, met = validate(library(), values, material=labels)
    assert (met, facts["samples"], facts["challenges"]) == (False, 29, 1)
    assert facts["wrongly_accepted"] == ["s1", "s2"]
    assert facts["verdicts"] == {"pass": 27, "fail": 1, "invalid": 1}
    assert facts["false_reject_rate"] == 2 / 29
    html = draw().html()
    assert (html.count("<img"), html.count("Passes as alpha")) == (4, 2)
    assert "<b>" not in html


def test_spectra_and_batches_of_the_calibration_are_noticed(validate):
    labels, values = materials(8, seed=0)
    columns = {"label_column": "name", "group_column": "lot"}
    method = build_identity(batch(values), labels, groups=list("ab") * 12, **columns)
    mixed = np.vstack([values[[9]].round(5), materials(1, seed=1)[1]])
    names = ["beta", "alpha", "beta", "gamma"]
    facts, _, met = validate(method, mixed, name=names, claim=names[::-1], lot=list("bccc"))
    assert (met, facts["in_calibration"], facts["false_rejects"]) == (False, 1, 0)
    assert "prove nothing: 's1' (a copy of '10')." in facts["warnings"][0]
    assert "names too: b." in facts["warnings"][1]


def test_a_collision_is_named_and_fails_the_validation(validate):
    twins = scans(pure("alpha"), 44, np.random.default_rng(0))
    method = build_identity(batch(twins[:40]), ["a", "b"] * 20)
    facts, _, met = validate(method, twins[40:], material=["a", "b"] * 2)
    assert (met, facts["collisions"], facts["false_accepts"]) == (False, [["a", "b"]], 0)


def test_a_reference_is_validated_alone_and_as_a_stage(validate):
    good = scans(pure("alpha"), 70, np.random.default_rng(3))
    grade, other = build_conformity(batch(good[:60]), steps=()), good[:5] + 0.5
    facts, _, met = validate(grade, good[60:])
    statuses = {each["name"]: each["status"] for each in facts["criteria"]}
    assert statuses["False accepts"] == "not assessed"
    assert validate(library(), good[60:], other, material=["alpha"] * 10)[0]["false_accepts"] == 5
    method = build_sequence(("id", library()), ("grade", grade, "alpha"))
    facts, draw, met = validate(method, good[60:], other, material=["alpha"] * 10)
    assert (met, facts["false_accepts"], facts["challenges"]) == (True, 0, 5)
    assert "The acceptance plot" in draw().html()


def test_samples_with_no_labels_are_refused(validate):
    with pytest.raises(InputError, match="--label"):
        validate(library(), materials(1, seed=1)[1])


def test_the_command_needs_no_option_since_the_columns_are_remembered(cli, tmp_path):
    for seed, name in enumerate(("old.csv", "new.csv")):
        labels, values = materials(8, seed)
        lots = [f"{name}{row % 2}" for row in range(24)]
        write_table(tmp_path / name, values, claimed=labels[::-1], substance=labels, lot=lots)
    method = tmp_path / "m.sqm"
    columns = "--label", "substance", "--group", "lot"
    cli("build", "identity", tmp_path / "old.csv", *columns, "-o", method)
    new, old = (cli("validate", method, tmp_path / n, "--json") for n in ("new.csv", "old.csv"))
    assert (new.status, new.lines[0]["batches"], new.lines[0]["false_rejects"]) == (0, 6, 0)
    assert (old.status, old.lines[0]["in_calibration"]) == (1, 24)


def test_a_suspect_does_not_take_with_it_the_replicates_that_share_its_id(validate):
    labels, values = materials(10, seed=0)
    labels[3] = "beta"
    method = build_identity(batch(values), labels, ids=labels)
    facts, _, met = validate(method, materials(5, seed=1)[1][:5], material=["alpha"] * 5)
    assert met
    assert [pair["told_apart_by"] for pair in facts["closest_pairs"]] == ["correlation"] * 3
