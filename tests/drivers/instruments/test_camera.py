"""What both imagers share: addresses, pixels, frame numbers and the wavelength file."""

import ctypes

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError

from spectraqc.algorithms import InputError
from spectraqc.drivers.instruments.cameras import aravis
from spectraqc.drivers.instruments.cameras.frames import FrameError, follows, unpack
from spectraqc.drivers.instruments.line_scan.band_file import read_bands
from spectraqc.drivers.instruments.line_scan.driver import LineScanDriver, LineScanSettings

KEYS = {
    "name": "fx",
    "driver": "line-scan",
    "method": "m.sqm",
    "exposure_ms": 2,
    "lines": 100,
    "wavelength_range_nm": [900, 1700],
}


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({}, "camera\n  Field required"),
        ({"camera": "Specim-FX17e"}, "would broadcast"),
        ({"camera": "255.255.255.255"}, "not the address of one camera"),
        ({"camera": "0.0.0.0"}, "not the address of one camera"),
        ({"camera": "127.0.0.1", "wavelength_range_nm": None}, "does not know its wavelengths"),
        ({"camera": "127.0.0.1", "band_windows": [[10, 4], [12, 4]]}, "not overlapping"),
        ({"camera": "127.0.0.1", "band_windows": [[0, 4]], "spectral_binning": 2}, "binning"),
    ],
)
def test_settings_that_cannot_work_are_refused_before_anything_is_opened(keys, words):
    with pytest.raises(ValidationError, match=words):
        LineScanSettings.model_validate(KEYS | keys)


def test_without_aravis_the_error_says_what_to_install(monkeypatch):
    def absent(name):
        raise OSError(name)

    aravis.library.cache_clear()
    monkeypatch.setattr(ctypes, "CDLL", absent)
    with pytest.raises(InputError, match=r"apt install libaravis-0\.8-0"):
        LineScanDriver(LineScanSettings.model_validate(KEYS | {"camera": "127.0.0.1"})).check()


def test_pixels_are_laid_out_as_gige_vision_says():
    assert unpack(bytes.fromhex("ab3c12"), "Mono12Packed", 2).tolist() == [0xABC, 0x123]
    assert unpack(bytes.fromhex("ab3c12ff0f"), "Mono12Packed", 3).tolist() == [0xABC, 0x123, 4095]
    assert unpack(bytes.fromhex("bc0a2301"), "Mono12", 2).tolist() == [0xABC, 0x123]
    assert unpack(b"\x01\xff", "Mono8", 2).tolist() == [1, 255]
    with pytest.raises(FrameError, match="3 bytes, not 4"):
        unpack(b"abc", "Mono16", 2)


@given(st.lists(st.tuples(st.integers(0, 4095), st.integers(0, 4095)), min_size=1))
def test_any_packed_pixels_come_back(pairs):
    digits = [(f"{a:03x}", f"{b:03x}") for a, b in pairs]
    data = bytes.fromhex("".join(a[:2] + b[2] + a[2] + b[:2] for a, b in digits))
    assert unpack(data, "Mono12Packed", 2 * len(pairs)).tolist() == np.ravel(pairs).tolist()


def test_frame_numbers_wrap_to_one():
    assert [follows(number, 65535) for number in (0, 1, 2, 65536)] == [False, True, False, True]


@pytest.mark.parametrize(
    "content",
    [
        b"935.61 8.1\n939.06 8.1\n942.5 8.2\n",
        b"  935.61\t8.1\r\n  939.06\t8.1\r\n  942.50\t8.2\r\n\r\n",
        b"935,61\t8,1\r939,06\t8,1\r942,5\t8,2",
        b"935,61 8,1\n939,06 8,1\n942,5 8,2",
        b"935,61\n939,06\n942,5\n",
        b"Band;Wavelength (nm);FWHM\n1;935,61;8\n2;939,06;8\n3;942,5;8\n;;\n",
        b'# unit 17\n"nm","fwhm"\n"935.61","8"\n"939.06","8"\n"942.5","8"\n',
        b'"935,61","8"\n"939,06","8"\n"942,5","8"\n',
        b"fwhm,nm,note\n8.1,935.61,ok\n8.2,939.06,\n8.3,942.5,ok\n",
        b"0,935.61\n1,939.06\n2,942.5\n",
        b"0.93561\n0.93906\n0.9425\n",
        "nm\n935.61\n939.06\n942.5\n".encode("utf-16"),
        b"\xef\xbb\xbf9.3561e2\n9.3906E+02\n942.5",
        b"ENVI\nbands = 3\nWavelength = {\n935.61,\n939.06,\n942.50\n}\n",
    ],
)
def test_a_wavelength_file_is_read_as_people_have_it(tmp_path, content):
    (tmp_path / "bands.wls").write_bytes(content)
    assert read_bands(tmp_path / "bands.wls").values == pytest.approx([935.61, 939.06, 942.5])


@pytest.mark.parametrize("cell", ["1,001.25", "1.001,25", "1\u00a0001,25"])
def test_thousands_may_be_marked(tmp_path, cell):
    (tmp_path / "bands.wls").write_text(f"998\t8\n{cell}\t8\n", "utf-8")
    assert read_bands(tmp_path / "bands.wls").values.tolist() == [998, 1001.25]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"900 8\n910 8\nnine 8\n", "Line 3"),
        (b"nm,fwhm\n#DIV/0!,8.1\n910,8.1\n920,8.1\n", "Line 2"),
        (b"nm,fwhm\n,8.1\n910,8.1\n920,8.1\n", "Line 2"),
        (b"900 8\n910\n", "Line 2"),
        (b"900 8\n920 8\n910 8\n", "turns back"),
        (b"centre width\n", "a line for each band"),
        (b"40\n50\n", "not wavelengths"),
        (b"ENVI\nbands = 3\n", "no list of numbers"),
    ],
)
def test_a_bad_wavelength_file_is_named(tmp_path, content, words):
    (tmp_path / "bands.wls").write_bytes(content)
    with pytest.raises(InputError, match=rf"bands\.wls.*{words}"):
        read_bands(tmp_path / "bands.wls")
