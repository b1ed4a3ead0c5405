"""Whatever happens to a file, the outcome is sound spectra or an `InputError`."""

import random

import numpy as np
import pytest

import interchange_files as files
from spectraqc.algorithms import InputError
from spectraqc.drivers.formats.interchange import READERS
from spectraqc.drivers.formats.parsing import parsing

ROUNDS = 300
CUBE = np.arange(24.0).reshape(2, 3, 4)
ROWS = [files.subfile([1, 2, 3], "i4", 30)] * 2
PEAKS = [files.subfile([1, 2], "i2", 16, x=[5, 6]), files.subfile([3], "i2", 16, x=[7])]
DIF = files.jcamp("1AJT%j\n5BjW\n10c", 10, YFACTOR=0.5, FIRSTY=0.5, YUNITS="TRANSMITTANCE")
POINTS = files.jcamp("1,5, 2\n2,5, 3", 2, form="XYPOINTS=(XY..XY)", FIRSTX="1,5")
SAMPLES = {
    "jcamp-dx": [files.linked(DIF, POINTS), files.NTUPLES, files.jcamp("1 1.5E+01 -2 3", 3)],
    "spc": [
        files.spc(ROWS, 3, flags=0x04, codes=(1, 128), log=b"a=b\0"),
        files.spc(ROWS, 3, flags=0x84, x=[1, 2, 4], exponent=-128),
        files.spc(PEAKS, 0, flags=0xC5),
        files.old_spc([[1, 2, 3]], [20]),
    ],
    "perkinelmer-sp": [files.sp([1, 2, 3])],
    "perkinelmer-fsm": [files.fsm(CUBE)],
    "xrdml": [files.xrdml("<countingTimes>1 1 1</countingTimes><counts>1 2 3</counts>")],
    "xy": ["# quartz\n" + "".join(f"{x}.5 {x}.25\n" for x in range(12))],
}
CASES = [
    pytest.param(name, sample.encode() if isinstance(sample, str) else sample, id=f"{name}-{i}")
    for name, samples in SAMPLES.items()
    for i, sample in enumerate(samples)
]
SPLICES = [
    *(b"\0" * 4, b"\xff" * 4, b"\xff\xff\xff\x7f", b"\0\0\x80\x7f", b"\x01\0\x80\x7f", b"\x80"),
    *(b"9" * 400, b"1e999", b"nan", b"-", b"0", b"?", b",", b".", b"\n", b"##", b"=", b"{", b"}"),
    "²٣".encode(),
]


def outcome(name, path):
    """The spectra, or None if they are refused. Any other exception or warning fails the test."""
    reader = next(reader for reader in READERS if reader.format == name)
    for each in READERS:
        each.recognises(path, path.read_bytes()[:4096])
    try:
        with parsing(path):
            datasets = reader.read(path)
    except InputError as error:
        message = str(error)
    else:
        assert datasets
        for dataset in datasets:
            assert {len(dataset.spectra)} == set(map(len, [dataset.ids, *dataset.columns.values()]))
            assert all(isinstance(text, str) for text in dataset.metadata.values())
        return [(d.signal.axis, row.tobytes()) for d in datasets for row in d.spectra.values]
    assert path.name in message
    assert "\n" not in message
    return None


def mutations(content):
    rng = random.Random(content)
    busy = [i for i in range(len(content)) if any(content[max(i - 3, 0) : i + 4])]
    for _ in range(ROUNDS):
        damaged = bytearray(content)
        for at in rng.sample(busy, rng.randint(1, 3)):
            new = rng.choice([rng.choice(SPLICES), rng.randbytes(1), bytes([rng.choice(content)])])
            damaged[at : at + rng.choice([len(new)] * 4 + [0, 9])] = new
        yield damaged


@pytest.mark.parametrize(("name", "content"), CASES)
def test_a_mutated_file_is_read_or_refused(tmp_path, name, content):
    path = tmp_path / "a.xy"
    refused = set()
    for damaged in mutations(content):
        path.write_bytes(damaged)
        refused.add(outcome(name, path) is None)
    assert refused == {True, False}


@pytest.mark.parametrize(("name", "content"), CASES)
def test_a_truncated_file_is_refused_or_has_lost_no_value(tmp_path, name, content):
    path = tmp_path / "a.xy"
    path.write_bytes(content)
    whole = outcome(name, path)
    assert whole
    for size in range(len(content)):
        # An .xy file states no length, so only a cut within a line can show, and only once
        # ten lines have set the number of decimals.
        if name != "xy" or (size > 100 and b"\n" not in content[size - 1 : size + 1]):
            path.write_bytes(content[:size])
            assert outcome(name, path) in (None, whole), size


def test_a_damaged_envi_pair_is_read_or_refused(tmp_path):
    extra = "wavelength = {1, 2, 3, 4}\nreflectance scale factor = 10\nwavelength units = nm\n"
    header = files.envi(tmp_path / "a.hdr", CUBE.astype(">f4"), "bil", extra, offset=2)
    binary, text = header.with_suffix(".raw"), header.read_bytes()
    for damaged in (*mutations(text), *(text[:size] for size in range(len(text)))):
        header.write_bytes(damaged)
        outcome("envi", header)
    header.write_bytes(text)
    assert outcome("envi", header)
    for size in reversed(range(binary.stat().st_size)):
        binary.write_bytes(bytes(size))
        assert outcome("envi", header) is None
