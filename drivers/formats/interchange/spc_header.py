"""The two main headers of Galactic's SPC format, as SPC.H lays them out."""

import re
from dataclasses import dataclass
from enum import IntFlag

from ....algorithms.axis import Unit
from ....algorithms.errors import InputError
from ..parsing import text_of
from .binary import Bytes
from .titles import unit_named

NEW, NEW_BIG_ENDIAN, OLD = 0x4B, 0x4C, 0x4D
FLOATING = -128  # in place of an exponent

_X_TITLES = {
    **{0: "", 1: "cm-1", 2: "um", 3: "nm", 4: "seconds", 5: "minutes", 6: "Hz", 7: "kHz"},
    **{8: "MHz", 9: "m/z", 10: "ppm", 13: "Raman shift (cm-1)", 14: "eV", 15: ""},
    **{16: "diode (channel)", 17: "channel", 18: "degrees", 22: "data points", 255: ""},
}
_Y_TITLES = {
    **{0: "arbitrary", 1: "interferogram", 2: "absorbance", 3: "Kubelka-Munk", 4: "counts"},
    **{10: "log(1/R)", 11: "percent", 12: "intensity", 13: "relative intensity", 14: "energy"},
    **{128: "transmission", 129: "reflectance", 130: "single beam", 131: "emission intensity"},
}
_DIFFRACTION = 8  # among the codes for techniques


class Flag(IntFlag):
    SHORT_Y = 0x01
    MULTIPLE = 0x04
    RANDOM_Z = 0x08
    ORDERED_Z = 0x10
    OWN_TITLES = 0x20
    X_PER_SUBFILE = 0x40
    X_LISTED = 0x80


@dataclass(frozen=True)
class Header:
    old: bool
    flags: Flag
    exponent: int
    points: int  # or, where each subfile has its own x, the place of their directory
    first: float
    last: float
    subfiles: int | None  # the old format does not say
    x_titles: tuple[str, str]  # the file's own, and that of its code
    y_titles: tuple[str, str]
    metadata: dict[str, str]
    log: int = 0
    z_step: float = 0.0

    @property
    def size(self) -> int:
        return 224 if self.old else 512

    @property
    def unit(self) -> Unit:
        own, coded = map(unit_named, self.x_titles)
        return own if own not in (Unit.UNKNOWN, Unit.OTHER) or coded is Unit.UNKNOWN else coded


def read_header(file: Bytes) -> Header:
    version = file.unpack("xB", 0, "the header")[0]
    if version not in (NEW, NEW_BIG_ENDIAN, OLD):
        raise InputError(f"This is not a Galactic SPC file: its version byte is {version:#04x}.")
    return _old(file) if version == OLD else _new(file)


def read_log(file: Bytes, offset: int) -> dict[str, str]:
    """The `name = value` lines at the end of a file."""
    if not offset:
        return {}
    size, _, start = file.unpack("3I52x", offset, "the log")
    rest = file.content[offset + start :][: 1 << 20].tobytes()
    if b"\0" not in rest:  # some programs count the log's own header twice
        file.part(offset, max(size - 64, 0), "the log")
    pairs = (line.partition("=") for line in re.split(r"[\r\n]+", text_of(rest)))
    return {name.strip().lower(): value.strip() for name, _, value in pairs if name.strip()}


def _new(file: Bytes) -> Header:
    head = file.part(0, 512, "the header")
    flags, technique, exponent, points, first, last, subfiles = head.unpack("BxBbIddI", 0, "")
    x_code, y_code, date, resolution, source = head.unpack("BB2xI9s9s", 28, "")
    comment, titles, log, method, z_step = head.unpack("130s30sI12x48sf", 88, "")
    when = (date >> 20, date >> 16 & 15, date >> 11 & 31, date >> 6 & 31, date & 63)
    texts = {"title": comment, "resolution": resolution, "instrument": source, "method": method}
    metadata = {name: text_of(field) for name, field in texts.items()} | {"date": _date(*when)}
    x_titles, y_titles = _titles(flags, titles, x_code, y_code)
    if technique == _DIFFRACTION and x_titles[1] == "degrees":
        x_titles = (x_titles[0], "2theta")
    return Header(
        False, Flag(flags), exponent, points, first, last, subfiles, x_titles, y_titles, metadata,
        log, z_step,
    )  # fmt: skip


def _old(file: Bytes) -> Header:
    head = file.part(0, 224, "the header")
    flags, exponent, points, first, last, x_code, y_code = head.unpack("BxhfffBB", 0, "")
    year, month, day, hour, minute, resolution, comment, titles = head.unpack(
        "H4B8s32x130s30s", 18, ""
    )
    if (
        not points.is_integer()
        or abs(exponent) > 128
        or flags & (Flag.X_LISTED | Flag.X_PER_SUBFILE)
    ):
        raise InputError("The header, which is of the old SPC format, is damaged.")
    date = _date(year & 0xFFF, month, day, hour, minute)
    metadata = {"title": text_of(comment), "resolution": text_of(resolution), "date": date}
    exponent = FLOATING if exponent == 128 else exponent
    x_titles, y_titles = _titles(flags, titles, x_code, y_code)
    return Header(
        True, Flag(flags), exponent, int(points), first, last, None, x_titles, y_titles, metadata
    )


def _titles(
    flags: int, field: bytes, x_code: int, y_code: int
) -> tuple[tuple[str, str], tuple[str, str]]:
    x, y, *_ = [*field.split(b"\0"), b""] if flags & Flag.OWN_TITLES else (b"", b"")
    return (text_of(x), _X_TITLES.get(x_code, "other")), (text_of(y), _Y_TITLES.get(y_code, ""))


def _date(year: int, month: int, day: int, hour: int, minute: int) -> str:
    if not (year and 1 <= month <= 12 and 1 <= day <= 31):
        return ""
    return f"{year + 1900 if year < 200 else year}-{month:02}-{day:02} {hour:02}:{minute:02}"
