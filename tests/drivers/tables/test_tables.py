"""However a table is saved, it reads as the clean one does, or a message names the cause."""

import datetime
import math
import zipfile

import numpy as np
import openpyxl
import pytest

from spectraqc.algorithms import InputError
from spectraqc.config.document import Document
from spectraqc.drivers.formats import read
from spectraqc.drivers.formats.tables import read_columns

X = [1100.0, 1102.5, 1105.0, 1107.5]
IDS = ["Café", "007", "c 3"]
VALUES = [[0.25, 1.234, -0.5, 1e-05], [0.125, 0.5, 2.0, 0.75], [1.5, 0.375, 0.0625, 1.25]]
CLEAN = """sample_id,material,assay,1100,1102.5,1105,1107.5
Café,Talc,99.5,0.25,1.234,-0.5,1e-05
007,Lactose,100,0.125,0.5,2,0.75
c 3,Talc,1.125,1.5,0.375,0.0625,1.25
"""
HEADER, BODY = CLEAN.split("\n", 1)
ROWS = [line.split(",") for line in CLEAN.splitlines()]
CONTINENTAL = CLEAN.replace(",", ";").replace(".", ",")


def text_of(rows, delimiter=","):
    return "".join(delimiter.join(row) + "\n" for row in rows)


def headed(pattern):
    return text_of([ROWS[0][:3] + [pattern.format(x) for x in ROWS[0][3:]]]) + BODY


@pytest.fixture
def saved(tmp_path):
    def save(content, name="table.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


def assert_clean(dataset):
    order = np.argsort(dataset.signal.axis.values)
    assert dataset.signal.axis.values[order].tolist() == X
    assert dataset.spectra.values[:, order].tolist() == VALUES
    assert list(dataset.ids) == IDS
    assert list(dataset.column("material")) == ["Talc", "Lactose", "Talc"]
    assert dataset.numbers("assay").tolist() == [99.5, 100, 1.125]


FORMS = {
    "clean": CLEAN,
    "no final newline": CLEAN.rstrip(),
    "windows": CLEAN.replace("\n", "\r\n") + "\x1a",
    "old mac": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "spaces": CLEAN.replace("c 3", '"c 3"').replace(",", "   "),
    "continental": CONTINENTAL,
    "continental with tabs": CONTINENTAL.replace(";", "\t"),
    "continental under a header with points": text_of(ROWS[:1], ";")
    + CONTINENTAL.split("\n", 1)[1],
    "quoted decimal commas": text_of([f'"{c.replace(".", ",")}"' for c in row] for row in ROWS),
    "thousands": CONTINENTAL.replace(";110", ";1.10"),
    "sep line": "sep=;\n" + CONTINENTAL,
    "titles": 'Library, March 2024\n"Made by" QC\nRange:,1100,1107.5\n\n' + CLEAN,
    "padded titles": "Library,,,,,,\n,,,,,,\n" + CLEAN + ",,,,,,\n",
    "comments": f"# exported\n{CLEAN}# end\n",
    "a footer": CLEAN + "\nExported by QC on Monday\n",
    "fenced": f"```csv\n{CLEAN}```",
    "blank rows": CLEAN.replace("\n", "\n \n"),
    "empty columns": text_of(["", *row, "", ""] for row in ROWS),
    "stray spaces": CLEAN.replace(",", " ,\u00a0"),
    "header case": CLEAN.replace("sample_id,material", "Sample ID,MATERIAL"),
    "another id header": CLEAN.replace("sample_id", "Sample Name"),
    "unheaded ids": CLEAN.replace("sample_id", ""),
    "R's prefix": headed("X{}"),
    "falling axis": text_of(row[:3] + row[:2:-1] for row in ROWS),
    "metadata last": text_of(row[3:] + row[:3] for row in ROWS),
    "joined files": text_of([*ROWS[:2], ROWS[0], *ROWS[2:]]),
    "totals": CLEAN + "Total,,200.625,1.875,2.109,1.5625,2.00001\n",
    "turned on its side": text_of(zip(*ROWS, strict=True)),
    "protected ids": CLEAN.replace("007", '="007"'),
    "typeset minus": CLEAN.replace("-0.5", "\u22120.5"),
    "decomposed accent": CLEAN.replace("é", "e\u0301"),
    **{
        encoding: CLEAN.encode(encoding)
        for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    "a stray byte in UTF-8": "Été à Orléans ".encode() + b"\xb5\n" + CLEAN.encode(),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_clean_result(saved, form):
    (dataset,) = read(saved(FORMS[form]))
    assert_clean(dataset)
    assert (dataset.signal.axis.unit, dataset.signal.kind) == ("unknown", "unknown")


@pytest.mark.parametrize(
    ("pattern", "unit"),
    [
        ("{}nm", "nm"),
        ("{} NM", "nm"),
        ("nm_{}", "nm"),
        ("{} (cm-1)", "cm-1"),
        ("{} cm\u207b\u00b9", "cm-1"),
        ("{}\u00b5m", "um"),
    ],
)
def test_a_header_states_its_unit(saved, pattern, unit):
    (dataset,) = read(saved(headed(pattern)), x_unit="2theta")
    assert_clean(dataset)
    assert dataset.signal.axis.unit == unit


def test_a_table_with_numbered_samples_and_channels_is_taken_at_its_word(saved):
    (dataset,) = read(
        saved("sample_id,1,2,3\n" + "".join(f"{i}0,.1,.2,.3\n" for i in range(1, 13)))
    )
    assert (dataset.ids[-1], dataset.spectra.values.shape) == ("120", (12, 3))


def test_a_station_file_may_have_pasted_spaces_and_any_encoding(saved):
    text = "[station]\r\nname\u00a0=\u00a0'Quai\u00a0é' # it's\r\n\u00a0 n = 1"
    for encoding in ("utf-8-sig", "utf-16", "cp1252"):
        tables = Document(saved(text.encode(encoding), "station.toml")).tables
        assert tables == {"station": {"name": "Quai\u00a0é", "n": 1}}


def test_a_code_page_can_be_named(saved, monkeypatch):
    monkeypatch.setenv("SPECTRAQC_CODE_PAGE", "1251")
    assert read(saved(CLEAN.replace("Café", "Тальк").encode("cp1251")))[0].ids[0] == "Тальк"


def test_metadata_that_looks_like_a_band_is_not_one(saved):
    (dataset,) = read(saved(CLEAN.replace("material,assay", "X1,10um")))
    assert dataset.signal.axis.values.tolist() == X
    assert dataset.numbers("10um")[0] == 99.5


def test_bands_that_were_sorted_as_text_are_put_in_order(saved):
    (dataset,) = read(saved("sample_id,1000,1100,900\na,2,3,1\n"))
    assert dataset.spectra.values.tolist() == [[1, 2, 3]]


@pytest.mark.parametrize(
    ("text", "ids"),
    [
        ("1100,1102,1104\n.1,.2,.3\n.4,.5,.6\n.7,.8,.9\n", ["table:1", "table:2", "table:3"]),
        ("1100,1102,1104\na,.1,.2,.3\nb,.4,.5,.6\nc,.7,.8,.9\n", ["a", "b", "c"]),
        (",1100,1102,1104\n0,.1,.2,.3\n1,.4,.5,.6\n2,.7,.8,.9\n", ["0", "1", "2"]),
        ("sample_id,1100,1102,1104\n51,.1,.2,.3\n53,.4,.5,.6\n55,.7,.8,.9\n", ["51", "53", "55"]),
        ("sample_id,1100,1102,1104\na,.1,.2,.3\n,.4,.5,.6\nc,.7,.8,.9\n", ["a", "table:2", "c"]),
        ("1100,.1,.4,.7\n1102,.2,.5,.8\n1104,.3,.6,.9\n", ["table:1", "table:2", "table:3"]),
        ("nm,1,2,3\n1100,.1,.4,.7\n1102,.2,.5,.8\n1104,.3,.6,.9\n", ["1", "2", "3"]),
        ("Lab,May,2024\nnm,a,b,c\n1100,.1,.4,.7\n1102,.2,.5,.8\n1104,.3,.6,.9\n", ["a", "b", "c"]),
        (",A,T,R\n1100,.1,.4,.7\n1102,.2,.5,.8\n1104,.3,.6,.9\n", ["A", "T", "R"]),
        (",nm,a,b,c\n0,1100,.1,.4,.7\n1,1102,.2,.5,.8\n2,1104,.3,.6,.9\n", ["a", "b", "c"]),
        ("a,nm,b,c,\n.1,1100,.4,.7,\n.2,1102,.5,.8,\n.3,1104,.6,.9,\n", ["a", "b", "c"]),
        ("nm,a,b,c,note\n1100,.1,.4,.7,ok\n1102,.2,.5,.8,\n1104,.3,.6,.9,\n", ["a", "b", "c"]),
        (
            "a,,b,,c,\nnm,Abs,nm,Abs,nm,Abs\n1100,.1,1100,.4,1100,.7\n"
            "1102,.2,1102,.5,1102,.8\n1104,.3,1104,.6,1104,.9\n",
            ["a", "b", "c"],
        ),
    ],
)
def test_rows_are_told_from_columns(saved, text, ids):
    datasets = read(saved(text))
    assert [sample for dataset in datasets for sample in dataset.ids] == ids
    assert all(each.signal.axis.values.tolist() == [1100, 1102, 1104] for each in datasets)
    values = np.vstack([dataset.spectra.values for dataset in datasets])
    assert values.tolist() == [[0.1, 0.2, 0.3], [0.4, 0.5, 0.6], [0.7, 0.8, 0.9]]


@pytest.mark.parametrize("word", ["", "NaN", "NA", "#N/A", "#DIV/0!", "-1.#IND"])
@pytest.mark.parametrize("form", ["clean", "continental", "turned on its side"])
def test_a_missing_value_spoils_only_its_spectrum(saved, form, word):
    text = FORMS[form].replace("0.375", word).replace("0,375", word)
    values = read(saved(text))[0].spectra.values
    assert values[:2].tolist() == VALUES[:2]
    assert np.isnan(values[2]).tolist() == [False, True, False, False]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (CLEAN.replace("0.375", "high"), "line 4, column 1102.5: 'high' is not a number"),
        (CLEAN.replace(",0.375", ""), "line 4: 6 cells, not 7"),
        (CLEAN.replace("0.375", "0,375"), "line 4: 8 cells, not 7. Text or decimals with a comma"),
        (CLEAN.replace("1105", "1102.5"), "line 1: The axis repeats"),
        (CLEAN.replace("1105", "11O5"), "column 6: '11O5' is not a band position"),
        (CLEAN.replace("1100", "#REF!"), "column 4: '#REF!' is not a band position"),
        (CLEAN.replace("1105", "1105nm").replace("1100", "1100cm-1"), "not all in"),
        (CONTINENTAL.replace("1,234", "1.234"), "'1.234' is ambiguous"),
        ("id\t1100\t1102\na\t52,222\t987\n", "'52,222' is ambiguous"),
        ("1100,5,0,25\n1102,5,0,5\n1104,5,0,75\n", "commas may part columns or mark decimals"),
        (",10,20,30\n40,.1,.2,.3\n50,.1,.2,.3\n60,.1,.2,.3\n", "could be the axis"),
        ("nm,a,b\nNaN,.1,.2\n1102,.1,.2\n1104,.1,.2\n1106,.1,.2\n", "line 2 is neither a header"),
        (HEADER, "no spectrum under this header"),
        ("sample_id,weight,assay\na,10,20\nb,11,21\n", "give it with --labels"),
        ("sample_id,assay\n1,99.5\n2,100.5\n3,98\n", "give it with --labels"),
        ("1100,0.5\n1102,0.6\n", "holds no spectra"),
        (CLEAN + "\0" * 9, "line 5: zero bytes"),
        (
            "id,1,2,3,4,5\na,0.1230,0.2341,0.3452,0.4563,0.56",
            "cut short, within its last number '0.56'",
        ),
        (CLEAN.replace("material", "y_kind"), "'Talc' is not a unit or kind"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_cause(saved, text, words):
    with pytest.raises(InputError, match=r"table\.csv") as refusal:
        read(saved(text))
    assert words in str(refusal.value)


def test_an_unclosed_quote_swallows_no_row(saved):
    (dataset,) = read(saved('sample_id,1,2\n"5 mm,.1,.2\n"6 mm,.3,.4\n"two\nlines",.5,.6\n'))
    assert dataset.ids == ['"5 mm', '"6 mm', "two\nlines"]


def test_neither_of_two_columns_with_one_header_is_taken_unasked(saved):
    (dataset,) = read(saved(CLEAN.replace("material", "Assay")))
    with pytest.raises(InputError, match="no column 'assay'"):
        dataset.column("assay")
    assert dataset.numbers("assay (2)")[0] == 99.5


@pytest.mark.parametrize(
    "text",
    [
        "sample_id,assay,note\na,99.5,\nb,,x\nc,1.125,\n",
        "Results, March\nBy QC, line 2\n\nSample ID;ASSAY\na;99,5\nb;n/a\nc;1,125\n",
        "ID\tassay\tnote\n\t%\t\na\t99.5\nb\t-\nc\t1.125\nMean\t50.3\nSD\t69.6\n",
    ],
)
def test_a_table_without_spectra_is_read_as_leniently(saved, text):
    table = read_columns(saved(text.encode("utf-16")))
    assert table.ids == ["a", "b", "c"]
    np.testing.assert_array_equal(table.numbers("assay"), [99.5, math.nan, 1.125])


def test_a_single_column_may_have_decimal_commas(saved):
    table = read_columns(saved("Batch 12\nassay\n99,5\n100\n101,25\n"))
    assert table.numbers("assay").tolist() == [99.5, 100, 101.25]


@pytest.fixture
def workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes on this study"])
    spectra, labels, hidden = (book.create_sheet(name) for name in ("NIR", "HPLC", "old"))
    spectra.append(["Library"])
    spectra.append([])
    spectra.append([None, *ROWS[0][:3], *X])
    for row, values in zip(ROWS[1:], VALUES, strict=True):
        spectra.append([None, *row[:2], float(row[2]), str(values[0]), *values[1:]])
    for row in (["Sample", "made"], *([i, datetime.date(2024, 3, 1)] for i in ("café", 7, "c 3"))):
        labels.append(row)
    for row in ROWS:
        hidden.append(row)
    hidden.sheet_state = "hidden"
    book.save(tmp_path / "book.xlsx")
    return tmp_path / "book.xlsx"


def test_a_workbook_gives_its_visible_spectra_and_its_labels(workbook):
    (dataset,) = read(workbook, labels=workbook)
    assert_clean(dataset)
    assert (dataset.column("made")[1], dataset.column("sheet")[0]) == ("2024-03-01", "NIR")
    assert_clean(read(workbook.rename(workbook.with_suffix(".csv")))[0])


def test_a_damaged_workbook_is_refused(workbook, saved):
    content = workbook.read_bytes()
    for size in np.random.default_rng(0).integers(4, len(content) - 1, 10):
        with pytest.raises(InputError, match="damaged or unfinished workbook"):
            read(saved(content[:size], "cut.xlsx"))


def test_a_workbook_that_unpacks_past_the_limit_is_refused(workbook, monkeypatch):
    monkeypatch.setattr("spectraqc.drivers.formats.tables.workbook.MAX_BYTES", 1 << 20)
    with zipfile.ZipFile(workbook, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", bytes(2 << 20))
    with pytest.raises(InputError, match="unpacks to over 1 MiB"):
        read(workbook)
