import os
import sys

import numpy as np
import pytest

from samples import write_table
from spectraqc.algorithms import InputError
from spectraqc.drivers.formats import read, write
from spectraqc.drivers.formats.finding import is_companion, is_ignorable

EXPORT = "1100,0.1\n1102,0.2\n1104,0.3\n"


@pytest.fixture
def library(tmp_path):
    for name in ("Talc/b.csv", "Talc/A.csv", "lactose [EP]/c.txt", "lactose [EP]/.old/d.csv"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(EXPORT)
    for name in ("~$book.xlsx", "._b.csv", "Thumbs.db", "photo.JPG", "README.txt", "e.csv.part"):
        (tmp_path / "Talc" / name).write_bytes(b"\0\1")
    return tmp_path


def names(datasets, column="sample_id"):
    return [cell for dataset in datasets for cell in dataset.column(column)]


def test_a_folder_is_read_in_order_without_its_litter(library):
    datasets = read(library)
    assert names(datasets) == ["c", "A", "b"]
    assert names(datasets, "folder") == ["lactose [EP]", "Talc", "Talc"]
    assert names(datasets, "File") == ["c.txt", "A.csv", "b.csv"]
    assert is_ignorable(library / "~$book.xlsx")
    assert not is_ignorable(library / "scan.0")


def test_a_file_that_cannot_be_read_is_never_skipped(library):
    (library / "Talc" / "empty.0").touch()
    with pytest.raises(InputError, match=r"empty\.0 is empty"):
        read(library)


def test_wildcards_are_expanded(library):
    assert names(read(library / "*" / "?.csv")) == ["A", "b"]
    assert names(read(library / "lactose [EP]" / "*")) == ["c"]
    with pytest.raises(InputError, match="no file of spectra"):
        read(library / "*.spc")


def test_the_parts_of_a_file_are_read_once(tmp_path):
    table = write_table(tmp_path / "t.csv", np.ones((2, 3)), [1, 2, 3])
    write(read(table), tmp_path / "cubes" / "c.hdr")
    header, binary = sorted((tmp_path / "cubes").iterdir())
    assert names(read(header.parent)) == names(read([binary, header])) == ["s1", "s2"]
    assert (is_companion(binary), is_companion(header), is_companion(table)) == (True, False, False)


def test_labels_join_by_id_or_by_file_name(library):
    labels = library / "labels.csv"
    labels.write_text("Sample ID;assay\nB.CSV;2,5\nunused;0\na;1,5\nlactose [EP]\\c.txt;3\n")
    assert [d.numbers("assay")[0] for d in read(library, labels=labels)] == [3, 1.5, 2.5]
    labels.write_text("code,assay\nb,2\nA,1\nc,3\n")
    assert names(read(library, labels=labels), "assay") == ["3", "1", "2"]
    labels.write_text("sample_id,assay\nA,1\nb,2\n")
    with pytest.raises(InputError, match="no row for sample 'c'"):
        read(library, labels=labels)
    labels.write_text("sample_id,assay\nA,1\nb,2\nc,3\nc,4\n")
    with pytest.raises(InputError, match="'c' more than once, with assay '3' and '4'"):
        read(library, labels=labels)


def test_a_name_in_an_old_code_page_becomes_sound_text(tmp_path):
    path = tmp_path / (os.fsdecode(b"caf\xe9.csv") if sys.platform == "linux" else "café.csv")
    path.write_text(EXPORT)
    (dataset,) = read(path)
    assert (dataset.ids, dataset.column("file")) == (["café"], ["café.csv"])


@pytest.mark.parametrize(
    ("name", "start", "words"),
    [
        ("a.xls", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(600), "Excel 97-2003"),
        ("a.csv", b"%PDF-1.7\n1 0 obj\n", "a PDF document"),
        ("a.zip", b"PK\x03\x04" + bytes(40), "a zip archive"),
        ("a.csv", b"<!DOCTYPE html><p>Sign in", "a web page"),
        ("a.bin", bytes(range(1, 256)), "binary file of no known format"),
    ],
)
def test_other_formats_are_refused_by_name(tmp_path, name, start, words):
    (tmp_path / name).write_bytes(start)
    with pytest.raises(InputError, match=words):
        read(tmp_path / name)


def test_a_huge_file_is_refused_before_it_is_read(tmp_path):
    with (tmp_path / "huge.csv").open("w") as stream:
        stream.write(EXPORT * 400)
        stream.truncate(3 << 30)
    with pytest.raises(InputError, match="the limit is 2,048 MiB"):
        read(tmp_path / "huge.csv")


def test_a_blank_first_id_does_not_make_another_column_the_ids(tmp_path):
    (tmp_path / "s.csv").write_text("id,10,20,30\n1,1,2,3\n2,1,2,4\n")
    (tmp_path / "lab.csv").write_text("sample_id,bin,assay\n,1,50\n1,2,99\n2,3,101\n")
    (joined,) = read(tmp_path / "s.csv", labels=tmp_path / "lab.csv")
    assert joined.numbers("assay").tolist() == [99, 101]
