import numpy as np
import pytest

from mixtures import COSTA, NAMES
from spectraqc.drivers.formats.tables import read_columns
from spectraqc.methods.composition.design import design_mixtures

VARIED = COSTA[:23, 1:6]
RANGES = dict(
    zip(NAMES[1:6], zip(VARIED.min(axis=0), VARIED.max(axis=0), strict=True), strict=True)
)


def test_with_her_ranges_and_runs_the_design_tells_at_least_as_much_as_costas():
    plan = design_mixtures({"paracetamol": 0.2, **RANGES}, filler="lactose", runs=23)

    def information(varied):
        x = np.column_stack([np.ones(23), varied])
        return np.linalg.slogdet(x.T @ x)[1]

    assert list(plan.components) == NAMES
    assert information(plan.fractions[:, 1:6]) >= information(VARIED)
    assert plan.fractions.sum(axis=1) == pytest.approx(1)
    assert plan.fractions[:, 0] == pytest.approx(0.2)
    assert (plan.fractions[:, 1:6] >= VARIED.min(axis=0) - 1e-9).all()
    assert (plan.fractions[:, 1:6] <= VARIED.max(axis=0) + 1e-9).all()


def test_the_quadratic_design_of_three_free_components_is_scheffes_lattice():
    plan = design_mixtures(dict.fromkeys("abc", (0, 1)), model="quadratic", runs=6, centres=0)
    lattice = [[0, 0, 2], [0, 1, 1], [0, 2, 0], [1, 0, 1], [1, 1, 0], [2, 0, 0]]
    assert sorted((2 * plan.fractions).round(6).tolist()) == lattice
    assert plan.g_efficiency == pytest.approx(1)  # Kiefer and Wolfowitz


def test_the_sheet_gives_grams_and_keeps_names_as_text(cli, tmp_path):
    ranges, sheet, report = (tmp_path / name for name in ("ranges.csv", "sheet.csv", "sheet.html"))
    ranges.write_text("component,low_pct,high_pct\n=talc,0.1,5\nstarch,10,20\n")
    options = ["--component", "api=0.2", "--filler", "lactose", "--mass", 10, "--runs", 7]
    (line,) = cli("design", ranges, *options, "-o", sheet, "--report", report, "--json").lines
    table = read_columns(sheet)
    assert len(table.ids) == len(line["sheet"]) == 7
    assert table.numbers("api_g") == pytest.approx(2)
    assert sorted(set(table.numbers("starch_g"))) == [1, 1.5, 2]
    assert "'=talc_g" in sheet.read_text("utf-8-sig")
    assert "=talc" in line["warnings"][0]  # 10 mg
    assert report.read_text().count("<figure>") == 2


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--component a=0.6:0.7 --component b=0.5:0.6 --filler c", ["cannot sum to one"]),
        ("--component a=0.1:0.2 --component b=0.1:0.2", ["cannot sum to one"]),
        ("--component a=0.2 --filler b", ["let 0 vary"]),
        ("--component a=0.1:0.2 --filler b --runs 3", ["takes 5", "not 3"]),
        ("--component a=ten --filler b", ["NAME=LO:HI"]),
        ("--filler b", ["ranges"]),
        ("--component a=0.1:0.2 --filler b --mass 1e308", ["mass", "at most"]),
    ],
)
def test_an_impossible_design_is_refused(cli, options, words):
    assert cli("design", *options.split()).refused(*words)
