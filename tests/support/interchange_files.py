"""Small files of the interchange formats, laid out by hand from their specifications."""

import struct

import numpy as np


def jcamp(table, points, *, form="XYDATA=(X++(Y..Y))", **labels):
    fields = {"XUNITS": "1/CM", "YUNITS": "ABSORBANCE", "FIRSTX": 1, "LASTX": points}
    fields |= {"NPOINTS": points, **labels}
    header = "".join(f"##{key}={value}\n" for key, value in fields.items() if value is not None)
    return f"##TITLE=lactose\n##JCAMP-DX=4.24\n{header}##{form}\n{table}\n##END=\n"


def linked(*blocks):
    link = f"##TITLE=series\n##JCAMP-DX=5.01\n##DATA TYPE=LINK\n##BLOCKS={len(blocks)}\n"
    return link + "".join(blocks) + "##END=\n"


NTUPLES = """##TITLE=kinetics
##JCAMP-DX=5.01
##DATA TYPE=INFRARED SPECTRUM
##NTUPLES=INFRARED SPECTRUM
##VAR_NAME=WAVENUMBER, ABSORBANCE, TIME
##SYMBOL=X, Y, T
##VAR_DIM=4, 4, 2
##UNITS=1/CM, ABSORBANCE, SECONDS
##FIRST=1000, , 0
##LAST=1006, , 30
##FACTOR=2, 0.5, 1
##PAGE=T=0
##DATA TABLE=(X++(Y..Y)), XYDATA
500 2 4 6 8
##PAGE=T=30
##DATA TABLE=(X++(Y..Y)), XYDATA
500DKU
503A0
##END NTUPLES=INFRARED SPECTRUM
##END=
"""


def subfile(y, dtype, exponent=0, z=0.0, x=(), order="<"):
    head = struct.pack(f"{order}BbHfffI12x", 0, exponent, 0, z, z + 2, 0, len(x))
    return head + np.array(x, f"{order}f4").tobytes() + np.array(y, order + dtype).tobytes()


def spc(
    subfiles, points, *, flags=0, exponent=0, order="<", x=(), codes=(1, 2), titles=b"", log=b""
):
    body = np.array(x, f"{order}f4").tobytes() + b"".join(subfiles)
    head = bytearray(512)
    version = 0x4B if order == "<" else 0x4C
    fields = (flags, version, 0, exponent, points, 4000, 1000, len(subfiles), *codes)
    struct.pack_into(f"{order}BBBbIddIBB", head, 0, *fields)
    struct.pack_into(f"{order}130s30sI", head, 88, b"talc", titles, 512 + len(body) if log else 0)
    tail = struct.pack(f"{order}3I52x", 64 + len(log), 4096, 64) + log if log else b""
    return bytes(head) + body + tail


def old_spc(rows, exponents):
    flags = 4 if len(rows) > 1 else 0
    head = struct.pack("<BBhfffBB", flags, 0x4D, exponents[0], len(rows[0]), 1100, 1400, 3, 2)
    words = [[half for value in row for half in (value >> 16, value & 0xFFFF)] for row in rows]
    parts = (subfile(np.array(w) & 0xFFFF, "u2", e) for w, e in zip(words, exponents, strict=True))
    return head.ljust(224, b"\0") + b"".join(parts)


def _block(number, body):
    return struct.pack("<Hi", number, len(body)) + body


def _string(text):
    return struct.pack("<H", len(text)) + text


def sp(values, y_title=b"%T", step=-2.0):
    n = len(values)
    members = {
        35698: struct.pack("<Hdd", 0x751D, 4000, 4000 - 2 * (n - 1)),
        35700: struct.pack("<Hd", 0x751B, step),
        35701: struct.pack("<HI", 0x752B, n),
        35703: b"#u" + _string(b"cm-1"),
        35704: b"#u" + _string(y_title),
        35711: _block(121, _block(35698, b"#u" + _string(b"analyst"))),
        35713: b"#u" + _string(b"starch"),
        35708: struct.pack(f"<HI{n}d", 0x7516, 8 * n, *values),
    }
    body = b"".join(_block(*member) for member in members.items())
    return b"PEPE2D constant interval DataSet file".ljust(44, b"\0") + _block(120, body)


def fsm(cube):
    height, width, n = cube.shape
    geometry = _string(b"tablet") + struct.pack(
        "<10d3i", 25, 25, -2, 4000, 4000 - 2 * (n - 1), 0, 0, 0, 0, 4000, width, height, n
    )
    geometry += b"".join(map(_string, (b"Y", b"X", b"cm-1", b"A")))
    pixels = (_block(5105, pixel.astype("<f4").tobytes()) for pixel in cube.reshape(-1, n))
    head = b"PEPEDataSet - 4DConst3DInterval".ljust(44, b"\0")
    return head + _block(5100, geometry) + b"".join(pixels)


def envi(path, cube, interleave="bil", extra="", suffix=".raw", offset=0):
    """Write a header at `path` and its binary, in the type and byte order of `cube`."""
    code = {"u1": 1, "i2": 2, "i4": 3, "f4": 4, "f8": 5, "u2": 12, "u4": 13, "i8": 14, "u8": 15}
    lines, samples, bands = cube.shape
    path.write_text(
        f"ENVI\nbyte order = {int(cube.dtype.str[0] == '>')}\nheader offset = {offset}\n"
        f"samples = {samples}\nlines = {lines}\nbands = {bands}\n"
        f"data type = {code[cube.dtype.str[1:]]}\ninterleave = {interleave}\n{extra}",
        "utf-8",
    )
    stored = np.einsum({"bsq": "lsb->bls", "bil": "lsb->lbs", "bip": "lsb->lsb"}[interleave], cube)
    path.with_suffix(suffix).write_bytes(bytes(offset) + stored.tobytes())
    return path


ENDS = "<startPosition>10</startPosition><endPosition>13</endPosition>"


def xrdml(*scans, axis="2Theta", positions=ENDS):
    """Each scan is the XML of its counts."""
    body = "".join(
        f'<scan status="Completed"><dataPoints><positions axis="{axis}" unit="deg">{positions}'
        f"</positions>{scan}</dataPoints></scan>"
        for scan in scans
    )
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        '<xrdMeasurements xmlns="http://www.xrdml.com/XRDMeasurement/2.1">'
        f"<sample><id>form II</id></sample><xrdMeasurement>{body}</xrdMeasurement>"
        "</xrdMeasurements>"
    )
