import numpy as np
import pytest

from samples import write_table
from spectraqc.algorithms import Axis, InputError, Spectra
from spectraqc.config.peak_index import peak_index
from spectraqc.methods.corroboration.index import search_peak_index, search_peak_positions

LISTED = {entry.substance: entry.peaks_nm for entry in peak_index()}
NAMES = ["Aspirin", "Caffeine", "4-Acetamidophenol"]


@pytest.mark.parametrize("nm", [(1100, 2500, 2.0), (1000, 2600, 0.5)])
def test_an_unknown_is_named_on_any_fine_axis(measure, nm):
    assert [found.best for found in search_peak_index(measure(*NAMES, nm=nm))] == NAMES


def test_wavenumbers_and_reflectance_give_the_same_names(measure):
    spectra = measure(*NAMES)
    converted = Spectra(10**-spectra.values, spectra.axis.to("cm-1"), "reflectance")
    assert [found.best for found in search_peak_index(converted)] == NAMES
    with pytest.raises(InputError, match="--x-unit"):
        search_peak_index(Spectra(spectra.values, Axis(converted.axis.values)))


def test_part_of_the_range_ranks_by_the_peaks_in_it_and_names_nothing(measure):
    (found,) = search_peak_index(measure("4-Acetamidophenol", nm=(900, 1700, 2.0)))
    first = found.candidates[0]
    assert (first["substance"], first["matched"], first["in_range"]) == ("4-Acetamidophenol", 3, 3)
    assert found.best is None
    blind = sum(not any(1110 <= p <= 1688 for p in entry.peaks_nm) for entry in peak_index())
    assert any(f"{blind} have none" in note for note in found.notes)


def test_typed_peaks_match_in_any_order():
    found = search_peak_positions(np.round(sorted(LISTED["Aspirin"][:6])))
    assert (found.best, found.candidates[0]["matched"]) == ("Aspirin", 6)


def test_the_two_hydrocortisones_that_khan_confused_are_not_told_apart():
    found = search_peak_positions(LISTED["Hydrocortisone alcohol"])
    assert found.best is None
    assert "Hydrocortisone alcohol, Hydrocortisone acetate" in found.notes[0]


def test_a_substance_that_is_not_indexed_is_not_named():
    found = search_peak_positions(np.array(LISTED["Aspirin"]) - 7)
    assert found.best is None
    assert found.candidates[0]["by_chance"] > 0.01


def test_the_command_gives_no_verdict_but_invalid(cli, measure, tmp_path):
    spectra = measure("Caffeine", "Caffeine")
    spectra.values[1] = 0.4
    table = write_table(tmp_path / "t.csv", spectra.values, spectra.axis.values)
    result = cli("peaks", table, "--json")
    assert [(line["verdict"], line["best"]) for line in result.lines] == [
        (None, "Caffeine"),
        ("invalid", None),
    ]
    assert result.status == 1
    typed = cli("peaks", "--at", ", ".join(map(str, LISTED["Aspirin"])))
    assert (typed.status, typed.out.splitlines()[0]) == (0, "typed: best match Aspirin")
    assert "not a release test" in typed.out


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ([], "either"),
        (["--at", "1500,abc"], "numbers"),
        (["--at", "1500,5800"], "5800 nm is outside"),
        (["--at", "nan"], "outside"),
        (["--at", "1500,1500"], "once each"),
        (["--at", ",".join(map(str, range(1500, 1513)))], "12 at most"),
        (["--at", "1500", "--peaks", 25], "6 or 12"),
        (["--at", "1500", "--range", "400:900"], "index covers"),
        (["--at", "1500", "--top", 0], "one candidate"),
    ],
)
def test_bad_input_is_refused(cli, arguments, words):
    assert cli("peaks", *arguments).refused(words)
