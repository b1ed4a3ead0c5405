import struct

import pytest

from interchange_files import old_spc, spc, subfile
from spectraqc.algorithms import Axis, InputError

MULTIPLE, OWN_TITLES, XYXY, XY = 0x04, 0x20, 0xC4, 0x80


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize(
    ("stored", "dtype", "flags", "exponent"),
    [
        ([1 << 29, -(1 << 28), 0, 1 << 30], "i4", 0, 3),
        ([1 << 13, -(1 << 12), 0, 1 << 14], "i2", 1, 3),
        ([1, -0.5, 0, 2], "f4", 0, -128),
    ],
)
def test_values_are_fractions_of_the_exponent_or_floats(
    load, order, stored, dtype, flags, exponent
):
    only = subfile(stored, dtype, order=order)
    (dataset,) = load(spc([only], 4, flags=flags, exponent=exponent, order=order, log=b"Lot = 7\0"))
    assert dataset.spectra.values.tolist() == [[1, -0.5, 0, 2]]
    assert dataset.signal.axis == Axis([4000, 3000, 2000, 1000], "cm-1")
    assert (dataset.format, dataset.signal.kind, dataset.ids) == ("spc", "absorbance", ["sample"])
    assert (dataset.metadata["title"], dataset.metadata["lot"]) == ("talc", "7")


@pytest.mark.parametrize("flags", [MULTIPLE, 0])
def test_each_subfile_has_its_own_exponent(load, flags):
    rows = [subfile([1 << 30, 0], "i4", -1, z=5), subfile([1 << 30, 0], "i4", 4)]
    (dataset,) = load(spc([*rows, subfile([7, 8], "f4", -128)], 2, flags=flags))
    assert dataset.spectra.values.tolist() == [[0.125, 0], [4, 0], [7, 8]]
    assert dataset.column("z") == ["5", "7", "9"]


def test_the_old_format_stores_the_high_word_first(load):
    (dataset,) = load(old_spc([[0x10008000, -0x18000], [0x10008000, 1]], [16, 17]))
    assert dataset.spectra.values.tolist() == [[4096.5, -1.5], [8193, 2**-15]]
    assert dataset.signal.axis == Axis([1100, 1400], "nm")


def test_listed_x_is_shared(load):
    rows = [subfile([1, 2, 3], "f4")] * 2
    (dataset,) = load(spc(rows, 3, flags=XY | MULTIPLE, exponent=-128, x=[1, 2, 8]))
    assert (dataset.signal.axis.values.tolist(), len(dataset.ids)) == ([1, 2, 8], 2)


def test_subfiles_with_their_own_x_follow_the_directory(load):
    rows = [subfile([1, 2], "f4", x=[10, 20]), subfile([3, 4, 5], "f4", x=[30, 10, 20])]
    listed = load(spc(rows, 0, flags=XYXY, exponent=-128, codes=(9, 0)))
    assert [d.spectra.values.tolist() for d in listed] == [[[1, 2]], [[4, 5, 3]]]
    assert listed[1].signal.axis == Axis([10, 20, 30], "m/z")
    directory = struct.pack("<IIfIIf", 560, 56, 0, 512, 48, 0)
    swapped = load(spc(rows, 616, flags=XYXY, exponent=-128) + directory)
    assert [d.spectra.values.tolist() for d in swapped] == [[[4, 5, 3]], [[1, 2]]]


def test_a_dark_spectrum_among_percentages_is_in_percent(load):
    rows = [subfile([0.5, 0.6], "f4"), subfile([80, 90], "f4"), subfile([80, 90], "f4")]
    (dataset,) = load(spc(rows, 2, flags=MULTIPLE, exponent=-128, codes=(1, 128)))
    assert dataset.signal.kind == "transmittance_percent"


def test_a_file_s_own_titles_go_before_its_codes(load):
    titles = b"Wavelength (nm)\0% Reflectance"
    (dataset,) = load(spc([subfile([1, 2], "i4")], 2, flags=OWN_TITLES, titles=titles))
    assert (dataset.signal.axis.unit, dataset.signal.kind) == ("nm", "reflectance_percent")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (spc([subfile([1, 2], "i4")], 2**32 - 1), "cut short"),
        (spc([subfile([1, 2], "i4")] * 3, 2, flags=MULTIPLE)[:-40], "spectrum 3 of 3"),
        (spc([subfile([1, 2], "i4")], 2, log=b"a=b\n" * 99)[:-200], "the log"),
        (spc([subfile([], "i4")], 0), "no points"),
        (old_spc([[1, 2], [3, 4]], [0, 0])[:-1], "spectrum 2 of 2"),
        (bytes.fromhex("d0cf11e0a1b11ae1") + bytes(600), "Shimadzu"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_damaged_file_is_refused_with_the_cause(load, content, cause):
    with pytest.raises(InputError, match=cause):
        load(content, "sample.spc")


@pytest.mark.parametrize(("first", "encoding"), [("SKU", "utf-8"), ("Lot", "utf-16-be")])
def test_a_table_whose_second_byte_is_spc_s_mark_is_a_table(load, first, encoding):
    table = f"{first},1100,1102,1104,1106,1108,1110\na,.1,.2,.3,.4,.5,.6\nb,.1,.2,.3,.4,.5,.6\n"
    assert load(table.encode(encoding), "a.csv")[0].format != "spc"
