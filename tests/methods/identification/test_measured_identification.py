"""The promised figures on real spectra, through the commands. Credits: docs/figures.md."""

import numpy as np
import pandas as pd
import pytest

from spectraqc.drivers.formats import read
from spectraqc.methods import MethodFile


@pytest.fixture
def judge(cli, tmp_path):
    """Build from one table and check another."""

    def run(kind, train, test, *options):
        method = tmp_path / "m.sqm"
        train.to_csv(tmp_path / "train.csv", index=False)
        test.to_csv(tmp_path / "test.csv", index=False)
        assert cli("build", kind, tmp_path / "train.csv", *options, "-o", method).status == 0
        return pd.DataFrame(cli("check", method, tmp_path / "test.csv", "--json").lines)

    return run


@pytest.mark.parametrize("options", [[], ["--group", "group"]])
def test_day_2_passes_with_no_range_given_and_no_wrong_label_does(cli, shared, tmp_path, options):
    folder, method = shared / "data/raw-materials", tmp_path / "m.sqm"
    cli("build", "identity", folder / "day1.csv", "--label", "material", *options, "-o", method)
    lines = cli("check", method, folder / "day2.csv", "--expect-column", "material", "--json").lines
    passed = sum(line["verdict"] == "pass" for line in lines)
    print(f"{passed} of {len(lines)} pass")
    assert passed >= 0.98 * 275

    (day2,), library = read([folder / "day2.csv"]), MethodFile.read(method).method
    for name in library.names:
        decisions = zip(library.decide(day2.spectra, name), day2.column("material"), strict=True)
        assert {truth for decision, truth in decisions if decision.verdict == "pass"} == {name}


def test_a_material_left_out_of_the_library_passes_as_nothing(cli, shared, tmp_path):
    texts = [(shared / f"data/raw-materials/day{day}.csv").read_text() for day in (1, 2)]
    (header, *day1), (_, *day2) = (text.splitlines() for text in texts)
    rest, own, method = (tmp_path / name for name in ("rest.csv", "own.csv", "m.sqm"))
    verdicts = []
    for name in {row.split(",")[1] for row in day1}:
        rest.write_text("\n".join([header, *(row for row in day1 if f",{name}," not in row)]))
        own.write_text("\n".join([header, *(row for row in day1 + day2 if f",{name}," in row)]))
        assert cli("build", "identity", rest, "--label", "material", "-o", method).status == 0
        verdicts += [line["verdict"] for line in cli("check", method, own, "--json").lines]
    print(pd.Series(verdicts).value_counts().to_dict())
    assert len(verdicts) == 550
    assert set(verdicts) <= {"fail", "review"}


def test_no_tablet_of_the_other_producer_is_consistent_with_the_reference(judge, shared):
    genuine, other = (
        pd.read_csv(shared / f"data/look-alikes/{name}.csv")
        for name in ("genuine", "other-producer")
    )
    verdicts = judge("conformity", genuine, other, "--group", "batch").verdict
    print(verdicts.value_counts().to_dict())
    assert set(verdicts) <= {"fail", "review"}
    refused = 0
    for batch, left_out in genuine.groupby("batch"):
        rest, test = genuine[genuine.batch != batch], pd.concat([left_out, other])
        passed = judge("conformity", rest, test, "--group", "batch").verdict == "pass"
        assert not passed[len(left_out) :].any()
        refused += (~passed[: len(left_out)]).sum()
    print(f"{refused} of {len(genuine)} tablets of left-out batches are refused")
    assert refused <= 4


@pytest.mark.parametrize(("name", "baseline"), [("meat", 0.92), ("coffee", 1.0)])
def test_foods_are_ranked_as_well_as_the_baseline_and_none_passes_wrongly(
    judge, shared, name, baseline
):
    table = pd.read_csv(shared / f"data/ftir/{name}.csv")
    half = pd.factorize(table.specimen)[0] % 2 == 0
    options = "--label", "label", "--group", "specimen", "--x-unit", "cm-1"
    lines = pd.concat(judge("identity", table[h], table[~h], *options) for h in (half, ~half))
    truth = np.r_[table.label[~half], table.label[half]]
    first = np.array([scores["candidates"][0]["material"] for scores in lines.scores])
    passed = (lines.verdict == "pass").to_numpy()
    print(f"first for {np.sum(first == truth)} of {len(truth)}: {lines.verdict.value_counts()}")
    assert np.mean(first == truth) >= baseline
    assert (lines.identity[passed] == truth[passed]).all()
    assert passed.mean() >= 0.9
