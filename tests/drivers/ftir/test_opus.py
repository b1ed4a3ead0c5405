import struct

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ftir_files as made
from ftir_files import ABSORBANCE, ORIGINAL, opus_data, outcome, read_one, write_opus
from spectraqc.algorithms.errors import InputError
from spectraqc.drivers.formats.ftir.opus import READER

Y = [0.25, 0.5, 1.0, 0.75]


def series(rows, claimed, runs=()):
    head = struct.pack("<6I", 0, claimed, 24 + 8 * len(runs), 16, 152, len(runs))
    head += b"".join(struct.pack("<2i", *run) for run in runs)
    stored = head + b"".join(np.float32(row).tobytes() + bytes(152) for row in rows)
    return opus_data(ABSORBANCE | made.SERIES, rows, stored)


@pytest.mark.parametrize(
    ("name", "sample_id"), [("x.0", "x.0"), ("x.0001", "x.0001"), ("x.opus", "x"), ("x", "x")]
)
def test_the_counting_extension_stays_in_the_id(tmp_path, name, sample_id):
    dataset = read_one(write_opus(tmp_path / name, opus_data(ABSORBANCE, Y), snm="Café – 1"))  # noqa: RUF001
    assert dataset.ids == [sample_id]
    assert dataset.metadata["title"] == "Café \N{EN DASH} 1"
    assert dataset.signal.axis.values.tolist() == [4000, 2800, 1600, 400]


@pytest.mark.parametrize(
    ("codes", "scale", "kind", "block"),
    [
        ([made.SAMPLE_CHANNEL, made.TRANSMITTANCE], 1, "transmittance", "transmittance"),
        ([made.TRANSMITTANCE], 100, "transmittance_percent", "transmittance"),
        ([made.REFERENCE_CHANNEL, made.SAMPLE_CHANNEL], 1, "counts", "sample single"),
        ([made.REFERENCE_CHANNEL, made.SAMPLE_SCAN], 1, "interferogram", "sample interferogram"),
        ([ABSORBANCE, ABSORBANCE | made.DERIVATIVE], 1, "absorbance", "absorbance"),
        ([ABSORBANCE | made.DERIVATIVE], 1, "arbitrary", "derivative of absorbance"),
    ],
)
def test_the_most_finished_block_of_the_sample_is_read(tmp_path, codes, scale, kind, block):
    blocks = [part for code in codes for part in opus_data(code, scale * np.array(Y))]
    dataset = read_one(write_opus(tmp_path / "x.0", blocks))
    assert dataset.signal.kind == kind
    assert dataset.metadata["block"].startswith(block)


def test_the_processed_result_is_read_wherever_it_lies(tmp_path):
    processed, original = opus_data(ABSORBANCE, Y), opus_data(ABSORBANCE | ORIGINAL, [1, 2, 3, 4])
    for blocks in (processed + original, original + processed):
        assert read_one(write_opus(tmp_path / "x.0", blocks)).spectra.values.tolist() == [Y]


def test_an_older_result_does_not_stand_in_for_a_damaged_one(tmp_path):
    damaged = opus_data(ABSORBANCE, Y, np.float32([0.25, 1e31, 1, 0.75]).tobytes())
    path = write_opus(tmp_path / "x.0", opus_data(ABSORBANCE | ORIGINAL, [1, 2, 3, 4]) + damaged)
    with pytest.raises(InputError, match=r"x\.0 is damaged.*to 1e\+31, but it says 0.25 to 1\."):
        read_one(path)


@pytest.mark.parametrize(
    "blocks",
    [
        opus_data(ABSORBANCE, Y, np.int32([1, 2, 4, 3]).tobytes(), dpf=2, csf=0.25),
        opus_data(ABSORBANCE, Y, np.float32([*Y, 9, 9]).tobytes()),
        opus_data(ABSORBANCE | made.COMPACT, Y, np.float32([9, 9, *Y]).tobytes()),
    ],
    ids=["scaled integers", "padded", "compact"],
)
def test_every_way_of_storing_numbers_gives_the_same(tmp_path, blocks):
    assert read_one(write_opus(tmp_path / "x.0", blocks)).spectra.values.tolist() == [Y]


def test_a_series_gives_every_spectrum_that_was_kept(tmp_path):
    from brukeropus import read_opus

    for blocks in (series([Y, Y[::-1]], 2), series([Y, Y[::-1]], 9, [(0, 0), (8, 8)])):
        dataset = read_one(path := write_opus(tmp_path / "x.0", blocks))
        assert dataset.ids == ["x.0:1", "x.0:2"]
        assert dataset.spectra.values.tolist() == [Y, Y[::-1]] == read_opus(path).a.y.tolist()


@pytest.mark.parametrize(
    ("blocks", "words"),
    [
        (opus_data(ABSORBANCE, Y, npt=2**31 - 1), "claims 2,147,483,647 points, and holds 4"),
        (opus_data(ABSORBANCE, Y, lxv=4000.0), "4 points from 4000 to 4000"),
        (opus_data(ABSORBANCE, Y, dpf=7), "unknown format 7"),
        (opus_data(ABSORBANCE, Y)[:1], "no status block"),
        (series([Y], 2**31), "claims 2,147,483,648 spectra, and holds 1"),
        ([*opus_data(ABSORBANCE, Y), (0x30, b"RES\0\2\0\xfc\xff")], "parameter at byte"),
        ([], "no spectrum in it"),
    ],
)
def test_false_claims_are_refused(tmp_path, blocks, words):
    with pytest.raises(InputError, match=words):
        read_one(write_opus(tmp_path / "x.0", blocks))


@settings(max_examples=300)
@given(st.booleans(), st.lists(st.tuples(st.integers(0, 999), st.binary(min_size=1, max_size=4))))
def test_any_change_to_a_small_file_is_read_or_refused(tmp_path_factory, several, changes):
    blocks = series([Y, Y], 2) if several else opus_data(ABSORBANCE, Y)
    path = write_opus(tmp_path_factory.getbasetemp() / "mutant.0", blocks, snm="x", res=4.0)
    content = bytearray(path.read_bytes())
    used = [*range(72), *range(504, len(content))]
    for place, patch in changes[:3]:
        at = used[place % len(used)]
        content[at : at + len(patch)] = patch
    path.write_bytes(content)
    datasets = outcome(READER, path)
    assert datasets or changes
