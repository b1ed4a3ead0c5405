"""Promised figures on real spectra. Credits: docs/figures.md."""

import pandas as pd
import pytest


def test_tablets_are_assayed_on_two_instruments(cli, shared, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    folder = shared / "data/tablets"
    options = ["--target", "assay", "--range", "600:1638", "--limits", "190:210", "-o", "1.sqm"]
    cli("build", "assay", folder / "calibration-1.csv", *options)
    for n in (1, 2):
        pd.read_csv(folder / f"calibration-{n}.csv", nrows=20).to_csv(f"{n}.csv", index=False)
    cli(*["transfer", "1.sqm", "--primary", "1.csv", "--secondary", "2.csv", "-o", "2.sqm"])
    first, second = (
        cli("validate", f"{n}.sqm", folder / f"test-{n}.csv", "--json").lines[0] for n in (1, 2)
    )
    assert first["n"] == second["n"] == 230
    assert first["rmsep"] <= 4.85
    assert second["rmsep"] <= 1.1 * first["rmsep"]
    assert min(first["inside_model"], second["inside_model"]) >= 0.96
    assert all(cli("scope", f"{n}.sqm", "--json").lines[0]["fit"] for n in (1, 2))
    assert cli("validate", "1.sqm", "1.csv").refused("20 of these spectra")
    assert cli("validate", "1.sqm", "2.csv", "--json").lines[0]["n"] == 20


def test_the_daemon_reports_tablets_by_a_fit_assay_and_passes_none_by_an_unfit_one(
    cli, shared, bench
):
    folder, fit = shared / "data/tablets", {}
    whole = pd.read_csv(folder / "calibration-1.csv")
    for name, table in {"whole": whole, "nominal": whole[whole.assay.between(193, 207)]}.items():
        source, method = bench.folder / f"{name}.csv", bench.folder / f"{name}.sqm"
        table.to_csv(source, index=False)
        cli("build", "assay", source, "--target", "assay", "--limits", "190:210", "-o", method)
        fit[name] = cli("scope", method, "--json").lines[0]["fit"]
        bench.add("replay", method, name=name, files=[folder / "test-1.csv"])
    assert fit == {"whole": True, "nominal": False}
    known = pd.read_csv(folder / "test-1.csv", usecols=["sample_id", "assay"])
    rows = pd.DataFrame(bench.run_until_done()).merge(known, on="sample_id")
    whole, nominal = (rows[rows.instrument == name] for name in fit)
    assert len(whole) == len(nominal) == 230
    assert whole.verdict.isin(["pass", "fail"]).mean() >= 0.96
    assert whole[whole.verdict == "pass"].assay.min() > 170
    assert "pass" not in set(nominal.verdict)
    assert ["unfit"] in list(nominal.codes)


def test_a_table_with_every_row_twice_gives_the_error_of_the_rows_once(cli, shared, tmp_path):
    made, options = shared / "field-files/made", ["--target", "mg", "-o", tmp_path / "m.sqm"]
    once, twice = (
        cli("build", "assay", made / f"assay-each-{times}.csv", *options, "--json").lines[0]
        for times in ("once", "twice")
    )
    assert twice["rmsecv"] == once["rmsecv"] > 0.5
    assert "'s0 - Copy'" in twice["warnings"][0]


@pytest.mark.parametrize("options", ["", "--group blend --range 950:1650"])
def test_an_acetaminophen_assay_passes_no_other_substance(cli, shared, tmp_path, options):
    blends, method = shared / "data/powder-blends", tmp_path / "m.sqm"
    options = f"--target acetaminophen_pct {options}".split()
    cli("build", "assay", blends / "pure-and-binary.csv", *options, "-o", method)
    days = [shared / f"data/raw-materials/day{day}.csv" for day in (1, 2)]
    materials = pd.concat(pd.read_csv(day, usecols=["material"]) for day in days).material
    lines = cli("check", method, *days, "--json").lines
    passed = {
        name for name, line in zip(materials, lines, strict=True) if line["verdict"] == "pass"
    }
    assert passed <= {"Acetaminophen", "Lactose"}  # which the blends are made of
    ternary = cli("validate", method, blends / "ternary.csv", "--json").lines[0]
    assert ternary["inside_model"] > 0.95
    assert ternary["rmsep"] < 5
