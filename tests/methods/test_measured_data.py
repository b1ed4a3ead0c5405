"""Published and promised figures on real spectra. Credits: docs/figures.md."""

import numpy as np
import pandas as pd
import pytest

# R's pls manual (Mevik and Wehrens): rows 1-50 of Kalivas's gasoline data predict rows 51-60.
GASOLINE_RMSEP = [1.1696, 0.2445, 0.2341, 0.3287, 0.2780, 0.2703, 0.3301, 0.3571, 0.4090, 0.6116]


def rmsep(lines, truth):
    return np.sqrt(np.mean((np.array([line["value"] for line in lines]) - truth) ** 2))


@pytest.mark.parametrize(("components", "published"), list(enumerate(GASOLINE_RMSEP, 1)))
def test_pls_reproduces_the_gasoline_figures(cli, shared, tmp_path, components, published):
    table = pd.read_csv(shared / "data/gasoline/gasoline.csv")
    train, test, method = (tmp_path / name for name in ("train.csv", "test.csv", "m.sqm"))
    table[:50].to_csv(train, index=False)
    table[50:].to_csv(test, index=False)
    cli(
        "build",
        "assay",
        train,
        "--target",
        "octane",
        "--preprocess",
        "none",
        "--components",
        components,
        "-o",
        method,
    )
    assert (
        round(rmsep(cli("check", method, test, "--json").lines, table.octane[50:]), 4) == published
    )


def test_tablets_are_assayed_to_5_1_mg(cli, shared, tmp_path):
    folder, method = shared / "data/tablets", tmp_path / "m.sqm"
    cli(
        "build",
        "assay",
        folder / "calibration-1.csv",
        "--target",
        "assay",
        "--range",
        "600:1638",
        "-o",
        method,
    )
    lines = cli("check", method, folder / "test-1.csv", "--json").lines
    assert len(lines) == 230
    assert rmsep(lines, pd.read_csv(folder / "test-1.csv").assay) <= 5.1


def test_day_2_is_identified_by_the_daemon_from_absorbance_and_from_counts(cli, shared, bench):
    folder, method = shared / "data/raw-materials", bench.folder / "day1.sqm"
    cli(
        "build",
        "identity",
        folder / "day1.csv",
        "--label",
        "material",
        "--range",
        "950:1650",
        "-o",
        method,
    )
    day2 = pd.read_csv(folder / "day2.csv")
    wrong = [day2[day2.material != name].assign(material=name) for name in day2.material.unique()]
    pd.concat(wrong).to_csv(bench.folder / "wrong.csv", index=False)

    claims = {"method": method, "expect_column": "material"}
    bench.add("replay", name="right", files=[folder / "day2.csv"], **claims)
    bench.add("replay", name="wrong", files=["wrong.csv"], **claims)
    bench.add(
        "replay",
        name="counts",
        files=[folder / "day2-counts.csv"],
        reference=folder / "white-counts.csv",
        **claims,
    )
    rows = bench.run_until_done()
    right, wrong, counts = (
        [r["verdict"] for r in rows if r["instrument"] == name]
        for name in ("right", "wrong", "counts")
    )
    assert (len(right), len(wrong)) == (275, 2750)
    assert right.count("pass") >= 0.97 * 275
    assert "pass" not in wrong
    assert counts == right
