"""Purity and the truth of a library's scope, on real spectra. Credits: docs/figures.md."""

import itertools

import numpy as np
import pandas as pd
import pytest

from samples import write_table
from spectraqc.algorithms import Spectra
from spectraqc.drivers.formats import read
from spectraqc.methods import MethodFile

SETS = {"raw-materials": ("day1", "day2"), "polymers": ("library", "test")}


class NewScans:
    """Scans that the library has not seen, and arithmetic mixtures of them."""

    def __init__(self, path):
        (dataset,) = read([path])
        self.spectra, self.labels = dataset.spectra, np.array(dataset.column("material"))
        self.rng = np.random.default_rng(0)

    def mixed(self, host, other, share, count):
        first, second = (
            self.spectra.values[self.rng.choice(np.flatnonzero(self.labels == name), count)]
            for name in (host, other)
        )
        return (1 - share) * first + share * second


@pytest.fixture
def build(cli, tmp_path):
    def run(table, *options):
        path = tmp_path / "m.sqm"
        assert (
            cli("build", "identity", table, "--label", "material", *options, "-o", path).status == 0
        )
        return path

    return run


def test_the_daemon_passes_day_2_and_refuses_its_mixtures(build, shared, bench):
    folder = shared / "data/raw-materials"
    claims = {"method": build(folder / "day1.csv"), "expect_column": "material"}
    new = NewScans(folder / "day2.csv")
    pairs = list(itertools.permutations(np.unique(new.labels), 2))
    bench.add("replay", name="pure", files=[folder / "day2.csv"], **claims)
    for percent in (5, 10):
        values = np.vstack([new.mixed(*pair, percent / 100, 10) for pair in pairs])
        hosts = np.repeat([host for host, _ in pairs], 10)
        table = write_table(
            bench.folder / f"{percent}.csv", values, new.spectra.axis.values, material=hosts
        )
        bench.add("replay", name=f"at-{percent}", files=[table], **claims)
    rows = pd.DataFrame(map(dict, bench.run_until_done()))
    passed = (rows.verdict == "pass").groupby(rows.instrument).agg(["sum", "count", "mean"])
    print(passed)
    assert list(passed["count"]) == [1100, 1100, 275]
    assert passed["mean"]["pure"] >= 0.98
    assert passed["mean"]["at-10"] <= 0.01
    assert passed["mean"]["at-5"] <= 0.25


@pytest.mark.parametrize("scans", [None, 3])
@pytest.mark.parametrize("name", SETS)
def test_new_mixtures_at_the_stated_share_do_not_pass(cli, build, shared, tmp_path, name, scans):
    table, unseen = (shared / f"data/{name}/{part}.csv" for part in SETS[name])
    if scans:
        pd.read_csv(table).groupby("material").head(scans).to_csv(tmp_path / "few.csv", index=False)
    path = build(tmp_path / "few.csv" if scans else table)
    method, new = MethodFile.read(path).method, NewScans(unseen)
    detects = cli("scope", path, "--json").lines[0]["detects"]
    assert len(detects) == len(method.names) * (len(method.names) - 1)
    stated = [each for each in detects if each["share"] is not None]
    values = np.vstack([new.mixed(*each.values(), 10) for each in stated])
    claims = np.repeat([each["material"] for each in stated], 10)
    found = method.decide(Spectra(values, new.spectra.axis), claims)
    refused = np.mean([decision.verdict != "pass" for decision in found])
    median = np.median([each["share"] for each in stated])
    good = sum(d.verdict == "pass" for d in method.decide(new.spectra, new.labels))
    print(f"{len(stated)} of {len(detects)} stated, median {median}; {refused:.1%} refused")
    print(f"{good} of {len(new.labels)} pure pass")
    assert refused >= 0.9
    assert len(stated) / len(detects) >= (0.95 if (name, scans) == ("raw-materials", None) else 0.4)


def test_polymers_pass_in_their_forms_and_no_stranger_does(cli, build, shared):
    folder = shared / "data/polymers"
    path = build(folder / "library.csv")
    own = cli("check", path, folder / "test.csv", "--expect-column", "material", "--json").lines
    strangers = cli("check", path, folder / "strangers.csv", "--json").lines
    print(pd.DataFrame(own).verdict.value_counts(), pd.DataFrame(strangers).verdict.value_counts())
    assert sum(line["verdict"] == "pass" for line in own) >= 30
    assert [line["verdict"] != "pass" for line in strangers] == [True] * 67


def test_adding_polymers_of_another_instrument_leaves_the_rest_alone(cli, build, shared, tmp_path):
    folder = shared / "data/polymers"
    adding = "library", "add", build(folder / "library.csv"), folder / "second-instrument.csv"
    (facts,) = cli(*adding, "-o", tmp_path / "2.sqm", "--json").lines
    assert {change["material"] for change in facts["changes"]} <= {"PE", "PP", None}
    old, new = (MethodFile.read(tmp_path / name).method for name in ("m.sqm", "2.sqm"))
    assert {each.label for each in {*new.suspects} ^ {*old.suspects}} <= {"PE", "PP"}


def test_the_weighed_blends_of_nine_to_one_are_held(cli, build, shared, tmp_path):
    table = pd.read_csv(shared / "data/powder-blends/pure-and-binary.csv").copy()
    contents = table.filter(like="_pct")
    table["material"], main = contents.idxmax(axis=1), contents.max(axis=1)
    train = (main == 100) & (table.groupby("blend").cumcount() < 50)
    table[train].to_csv(tmp_path / "pure.csv", index=False)
    rest = table[~train & (main >= 90)]
    rest.to_csv(tmp_path / "rest.csv", index=False)
    checking = build(tmp_path / "pure.csv"), tmp_path / "rest.csv", "--expect-column", "material"
    lines = cli("check", *checking, "--json").lines
    found = rest[["blend", "material"]].assign(
        passed=[line["verdict"] == "pass" for line in lines],
        share=[line["scores"].get("purity", {}).get("share") for line in lines],
    )
    found = found.groupby(["blend", "material"]).agg({"passed": "mean", "share": "median"})
    print(found)
    is_pure = found.index.get_level_values("blend").str.startswith("100")
    assert (found.passed[is_pure] >= 0.9).all()
    assert (found.passed[~is_pure] <= 0.05).sum() >= 4  # as in the trial that the method is from
