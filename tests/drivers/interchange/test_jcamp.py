from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from interchange_files import NTUPLES, jcamp, linked
from spectraqc.algorithms import Axis, InputError, Kind, Spectra, Unit
from spectraqc.drivers.formats import Dataset, read
from spectraqc.drivers.formats.interchange import write_jcamp

SERIES = [1, 2, 3, 3, 2, 1, 0, -1, -2, -3]


def values(datasets):
    return [row for dataset in datasets for row in dataset.spectra.values.tolist()]


@pytest.mark.parametrize(
    "table",
    [
        "1 1 2 3 3 2 1 0 -1 -2 -3",
        "1,1,2,3,3,2\n6,1,0,-1,-2,-3",
        "1+1+2+3+3+2+1+0-1-2-3",
        "1.0E+00 1E0 .2e1 30E-1 3. 2 1 0 -1 -2 -0.3E+01",
        "1ABCCBA@abc",
        "1ABCTBA@abc",
        "1AJJ%jjjjjj",
        "1AJT%jX",
        "1AJT%j\n5BjW\n10c",
        "1AJT $$ a comment\n\n3CTjX\n10c",
        "1AJT%j\n6AjV",
        "1 1 B J%\n4 C 2 1 @ j j -3",
    ],
)
def test_every_compression_gives_the_same_values(load, table):
    assert values(load(jcamp(table, 10))) == [SERIES]


def test_repeat_counts_may_have_several_digits(load):
    assert values(load(jcamp("1AJS02", 103))) == [list(range(1, 104))]


def test_e_is_a_digit_where_the_count_says_so(load):
    assert values(load(jcamp("1E1\n2E2e3", 3))) == [[51, 52, -53]]


def test_factors_apply_and_a_missing_point_stays_missing(load):
    (dataset,) = load(jcamp("8 2 ? 6", 3, FIRSTX=4000, LASTX=3000, XFACTOR=500, YFACTOR=0.25))
    assert dataset.spectra.axis == Axis([4000, 3500, 3000], "cm-1")
    np.testing.assert_equal(dataset.spectra.values, [[0.5, np.nan, 1.5]])
    assert (list(dataset.ids), dataset.metadata["title"]) == (["sample"], "lactose")


@pytest.mark.parametrize(
    ("form", "table", "labels"),
    [
        ("XYPOINTS=(XY..XY)", "1.5, 0.25; 2.5, 0.5\n4, 1", {}),
        ("XYPOINTS=(XY..XY)", "1,5, 0,25\n2,5, 0,5\n4, 1", {"FIRSTX": "1,5"}),
        ("XYPOINTS=(XY..XY)", "1,5\t0,25\n2,5\t0,5\n4\t1", {}),
        ("XYDATA=(XY..XY)", "3,1 5,2 8,4", {"XFACTOR": 0.5, "YFACTOR": 0.25}),
        ("PEAK TABLE=(XYW..XYW)", "4,1,9 1.5,.25,9 2.5,.5,9", {"NPOINTS": None}),
    ],
)
def test_listed_points(load, form, table, labels):
    (dataset,) = load(jcamp(table, 3, form=form, **labels))
    assert dataset.spectra.axis.values.tolist() == [1.5, 2.5, 4]
    assert values([dataset]) == [[0.25, 0.5, 1]]


@pytest.mark.parametrize(
    ("units", "table", "kind"),
    [
        ("TRANSMITTANCE", "1 .9 1.1 .2", "transmittance"),
        ("TRANSMITTANCE", "1 90 99 .2", "transmittance_percent"),
        ("%T", "1 .9 1.1 .2", "transmittance_percent"),
        ("Reflectance", "1 40 50 60", "reflectance_percent"),
        ("Log(1/R)", "1 .4 .5 .6", "absorbance"),
        ("KUBELKA-MUNK", "1 4 5 6", "kubelka_munk"),
        ("Transmission (%)", "1 4000 5000 6000", "unknown"),
        ("ARBITRARY UNITS", "1 4 5 6", "arbitrary"),
        ("", "1 4 5 6", "unknown"),
    ],
)
def test_the_kind_comes_from_the_units_and_the_scale(load, units, table, kind):
    assert load(jcamp(table, 3, YUNITS=units))[0].signal.kind == kind


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_a_file_saved_by_an_editor_reads_the_same(load, encoding, line_end):
    text = jcamp("1AJT%jX", 10).replace("lactose", "café").replace("##NPOINTS", " ## n_points ")
    (dataset,) = load((text.replace("\n", line_end) + "\x1a").encode(encoding))
    assert (values([dataset]), dataset.metadata["title"]) == ([SERIES], "café")


def test_linked_blocks_keep_their_order(load):
    first, other = jcamp("1 1 2", 2), jcamp("1 5 6 7", 3, XUNITS="NANOMETERS")
    peaks = jcamp("1,2", 1, form="PEAK TABLE=(XY..XY)")
    structure = "##TITLE=molecule\n##JCAMP-CS=3.7\n##ATOMLIST=\n1 C\n##END=\n"
    datasets = load(linked(structure, first, peaks, first.replace("lactose", "talc"), other))
    assert [list(dataset.ids) for dataset in datasets] == [["sample:1", "sample:2"], ["sample:3"]]
    assert datasets[0].column("title") == ["lactose", "talc"]
    assert datasets[0].metadata["title"] == "series"
    assert datasets[1].signal.axis.unit is Unit.NANOMETRE


def test_pages_of_ntuples_are_spectra(load):
    (dataset,) = load(NTUPLES)
    assert dataset.spectra.axis == Axis([1000, 1002, 1004, 1006], "cm-1")
    assert values([dataset]) == [[1, 2, 3, 4], [2, 3, 4, 5]]
    assert (dataset.column("page"), dataset.signal.kind) == (["T=0", "T=30"], "absorbance")


def test_an_interferogram_has_its_own_labels(load):
    labels = {"FIRSTX": None, "LASTX": None, "FIRSTR": 0, "LASTR": 2, "AFACTOR": 2}
    (dataset,) = load(jcamp("0 1 -9 1", 3, form="RADATA=(R++(A..A))", **labels))
    assert (values([dataset]), dataset.signal.kind) == ([[2, -18, 2]], "interferogram")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (jcamp("1 1 2 3", 4), "3 points, but its header says 4"),
        (jcamp("1AJT%j\n5CjW\n10c", 10), "check value on line 10 is 3, not 2"),
        (jcamp("1 1 2 3", 3).removesuffix("##END=\n"), "cut short"),
        (linked(jcamp("1 1 2", 2), jcamp("1 1 2", 2)).rpartition("##TITLE")[0], "cut short"),
        (jcamp("1 1 2.2.2", 3), "Line 9"),
        (jcamp("1 1 2 3 4 5\n6 6 7 8 9 10", 10, FIRSTX=10, LASTX=1), "FIRSTX"),
        (jcamp("1As99999999999", 3), "but its header says 3"),
        (jcamp("1As99999999999", 999999999999), "the limit"),
        (jcamp("1 1 2", 2, NPOINTS=None), "does not give ##NPOINTS"),
        (jcamp("1 1 2", 2, YFACTOR="one"), "line 8, ##YFACTOR"),
        (jcamp("1 1e300 2", 2, YFACTOR=1e300), "too large"),
        (jcamp("1,1 3,3 2,2", 3, form="XYPOINTS=(XY..XY)"), "turns back"),
        (NTUPLES.replace("##NTUPLES=INFRARED SPECTRUM", "##NTUPLES=NMR FID"), "not a spectrum"),
        ("##TITLE=molecule\n##JCAMP-DX=5\n##END=", "no spectrum"),
    ],
    ids=lambda value: value[:30],
)
def test_a_damaged_file_is_refused_with_the_cause(load, text, cause):
    with pytest.raises(InputError, match=rf"sample\.001x.*{cause}"):
        load(text)


@given(
    numbers=arrays(float, (2, 9), elements=st.floats(allow_infinity=False)),
    x=st.sampled_from([np.linspace(4000.1, 399.7, 9), np.geomspace(900, 1700, 9)]),
    unit=st.sampled_from(Unit),
    kind=st.sampled_from(Kind),
    name=st.text(min_size=1) | st.just("a\n##END=\n$$ " + "#" * 200),
)
def test_what_is_written_reads_back_exactly(tmp_path_factory, numbers, x, unit, kind, name):
    path = tmp_path_factory.getbasetemp() / "out.jdx"
    spectra = Spectra(numbers, Axis(x, unit), kind)
    write_jcamp([Dataset(spectra, Path("in"), "text", [name, "b"], {"lot:": ["", name]})], path)
    (back,) = read(path)
    np.testing.assert_equal(back.spectra.values, numbers)
    assert back.signal.axis.values == pytest.approx(x, rel=1e-12)
    assert (back.signal.axis.unit, back.signal.kind) == (unit, kind)
    assert (back.ids, back.columns["lot:"]) == ([name, "b"], ["", name])
    assert max(map(len, path.read_text("ascii").splitlines())) <= 80


def test_nothing_is_written_without_spectra(tmp_path):
    with pytest.raises(InputError, match="no spectra"):
        write_jcamp([], tmp_path / "out.jdx")
    assert not list(tmp_path.iterdir())
