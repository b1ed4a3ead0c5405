"""OPUS, OMNIC and Agilent files made up for tests, and a judge of what a reader makes of any."""

import struct

import numpy as np

from spectraqc.algorithms.errors import InputError
from spectraqc.drivers.formats.ftir import READERS
from spectraqc.drivers.formats.parsing import parsing
from spectraqc.simulator.emulators.opus.file import opus_data as opus_data
from spectraqc.simulator.emulators.opus.file import opus_file
from spectraqc.simulator.emulators.opus.file import opus_parameters as opus_parameters

# OPUS block types
ABSORBANCE, TRANSMITTANCE, SAMPLE_CHANNEL, REFERENCE_CHANNEL = 0x100F, 0x140F, 0x407, 0x40B
SAMPLE_SCAN, REFERENCE_SCAN = 0x807, 0x80B
ORIGINAL, SERIES, COMPACT, DERIVATIVE, STATUS, SETTINGS = (
    1 << 30,
    10 << 19,
    4 << 19,
    1 << 17,
    16,
    0xA0,
)


def reader_of(path):
    readers = [reader for reader in READERS if reader.recognises(path, path.read_bytes()[:4096])]
    assert len(readers) <= 1
    return readers[0] if readers else None


def read_one(path):
    with parsing(path):
        (dataset,) = reader_of(path).read(path)
    return dataset


def outcome(reader, path):
    """The datasets, checked for consistency, or None if the file was properly refused."""
    try:
        with parsing(path):
            datasets = reader.read(path)
    except InputError as error:
        message = str(error)
    else:
        for dataset in datasets:
            assert len(dataset.ids) == len(dataset.spectra) > 0
            assert all(isinstance(value, str) for value in dataset.metadata.values())
            dataset.spectra.values.astype(float)  # a signalling NaN would warn
        return datasets
    assert str(path.parent) in message
    return None


def write_opus(path, blocks, **settings):
    path.write_bytes(opus_file(blocks, **settings))
    return path


def write_omnic(path, *spectra, group=False):
    """Each spectrum is (title, values, first x, last x, x code, y code)."""
    blocks = []
    for owner, (title, values, first, last, x_code, y_code) in enumerate(spectra):
        header = struct.pack("<4I2f", 3, len(values), x_code, y_code, first, last)
        blocks += [(2, owner, header.ljust(140, b"\0")), (3, owner, np.float32(values).tobytes())]
        blocks += [(107, owner, title.encode("cp1252").ljust(264, b"\0"))] if group else []
    at, table = 304 + 16 * len(blocks), b""
    for key, owner, content in blocks:
        table += struct.pack("<HIIH4x", key, at, len(content), owner)
        at += len(content)
    head = (b"Spectral Data File\r\n".ljust(30, b"\0") + spectra[0][0].encode("cp1252")).ljust(
        288, b"\0"
    ) + struct.pack("<4H8x", 10 if group else 1, 970, len(spectra), len(blocks))
    path.write_bytes(head + table + b"".join(content for *_, content in blocks))
    return path
