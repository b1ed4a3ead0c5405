"""PerkinElmer's block files: spectra (.sp) and Spotlight images (.fsm).

After `PEPE` and a 40-byte description come blocks of a 16-bit id, a 32-bit size and a body. A body
holds more blocks, or a 16-bit type and a value.
"""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np

from ....algorithms.axis import Axis
from ....algorithms.errors import InputError
from ....algorithms.spectra import Cube
from ....config.files import read_bytes
from ..dataset import Dataset, Numbered
from ..parsing import as_metadata, text_of
from ..scales import scale_of
from .assembly import Trace, header_mismatch, to_datasets
from .binary import Bytes
from .titles import kind_named, unit_named

MAX_BYTES = 2 << 30
MAX_BLOCKS = 2_000_000

_SPECTRUM, _GEOMETRY, _RECORDS, _PIXEL = 120, 5100, 5104, 5105
_X_RANGE, _Y_RANGE, _STEP, _POINTS = 35698, 35699, 35700, 35701
_X_TITLE, _Y_TITLE, _VALUES, _FILE_NAME, _HISTORY, _ALIAS = 35703, 35704, 35708, 35709, 35711, 35713
_BRANCHES = {_SPECTRUM, 121, 122, 123, 124, 35703, 35705, _HISTORY}  # within the history
_SETTINGS = {
    **{35698: "operator", 35700: "date", 35702: "comment", 35837: "instrument"},
    **{35838: "serial number", 35839: "firmware", 35840: "scans", 35841: "detector"},
    **{35842: "source", 35843: "beamsplitter", 35844: "resolution", 35845: "apodisation"},
    **{35846: "spectrum type", 35849: "phase correction", 35854: "accessory"},
}
_TEXT, _NUMBERS = 0x7523, {0x751B: "d", 0x751C: "d", 0x752B: "I", 0x752C: "H"}


def recognises_spectrum(path: Path, head: bytes) -> bool:
    return head.startswith(b"PEPE") and 0 in head[:64] and not recognises_image(path, head)


def recognises_image(path: Path, head: bytes) -> bool:
    return head.startswith(b"PEPE") and b"4D" in head[:44].partition(b"\0")[0]


def read_spectrum(path: Path) -> list[Dataset]:
    traces = [_trace(body) for number, body in _top_blocks(path) if number == _SPECTRUM]
    if not traces:
        raise InputError("This PerkinElmer file holds no spectrum. Export it as .sp or JCAMP-DX.")
    return to_datasets(path, "perkinelmer-sp", traces, {})


def read_image(path: Path) -> list[Dataset]:
    blocks = _top_blocks(path)
    named, what = dict(blocks), "the image's geometry"
    geometry = _member(named, _GEOMETRY, what)
    title, at = _string(geometry, 0)
    x_step, y_step, step, first, last, width, height, points = geometry.unpack("5d40x3i", at, what)
    at, titles = at + 92, []
    for _ in range(4):  # the stage's y and x, then the spectra's
        text, at = _string(geometry, at)
        titles.append(text)
    pixels = [body for number, body in blocks if number == _PIXEL]
    if min(width, height, points) < 1 or len(pixels) != width * height:
        raise InputError(
            f"The file is cut short or damaged: it holds {len(pixels):,} spectra for an image of "
            f"{width:,} by {height:,}."
        )
    if any(len(pixel) != 4 * points for pixel in pixels):
        raise InputError(f"The file is damaged: not every spectrum has {points:,} points.")
    joined = b"".join(pixel.content for pixel in pixels)
    values = np.frombuffer(joined, "<f4").reshape(height, width, points)
    kind, inferred = scale_of(kind_named(titles[3]), values)
    cube = Cube(values, _axis(first, last, step, points, titles[2]), kind)
    spectrum = dict(_blocks(named[_RECORDS])).get(_SPECTRUM) if _RECORDS in named else None
    metadata = _settings(dict(_blocks(spectrum)).get(_HISTORY)) if spectrum else {}
    metadata |= {"title": title, "pixel size": f"{x_step:.6g} x {y_step:.6g} um"}
    ids = Numbered(path.stem, len(pixels))
    return [Dataset(cube, path, "perkinelmer-fsm", ids, {}, as_metadata(metadata), inferred)]


def _top_blocks(path: Path) -> list[tuple[int, Bytes]]:
    file = Bytes(memoryview(read_bytes(path, MAX_BYTES)))
    file.part(0, 44, "the header")
    return list(_blocks(file, 44))


def _blocks(parent: Bytes, at: int = 0) -> Iterator[tuple[int, Bytes]]:
    for _ in range(MAX_BLOCKS):
        if at == len(parent):
            return
        number, size = parent.unpack("Hi", at, "a block's header")
        yield number, parent.part(at + 6, size, f"block {number}")
        at += 6 + size
    raise InputError(f"The file has {MAX_BLOCKS:,} blocks or more, which is the limit.")


def _member(members: dict[int, Bytes], number: int, what: str) -> Bytes:
    if number not in members:
        raise InputError(f"The file is cut short or damaged: it does not give {what}.")
    return members[number]


def _string(body: Bytes, at: int) -> tuple[str, int]:
    """Text that follows its length, and where it ends."""
    (size,) = body.unpack("H", at, "a name")
    return text_of(body.part(at + 2, size, "a name").content.tobytes()), at + 2 + size


def _value(body: Bytes | None) -> str:
    if body is None or len(body) < 4:
        return ""
    (code,) = body.unpack("H", 0, "a setting")
    if code in _NUMBERS:
        return f"{body.unpack(_NUMBERS[code], 2, 'a setting')[0]:g}"
    return _string(body, 2)[0] if code == _TEXT else ""


def _trace(spectrum: Bytes) -> Trace:
    members = dict(_blocks(spectrum))

    def numbers(number: int, layout: str, what: str) -> tuple[float, ...]:
        return _member(members, number, what).unpack(layout, 2, what)

    points, size = int(*numbers(_POINTS, "I", "the count")), *numbers(_VALUES, "I", "the values")
    if not points or size not in (4 * points, 8 * points):
        raise InputError(f"The file is damaged: it has {size:,} bytes for {points:,} points.")
    values = members[_VALUES].array("f8" if size > 4 * points else "f4", points, 6, "the values")
    (first, last), (step,) = numbers(_X_RANGE, "dd", "the range"), numbers(_STEP, "d", "the step")
    axis = _axis(first, last, step, points, _value(members.get(_X_TITLE)))
    metadata = _settings(members.get(_HISTORY))
    metadata["title"] = _value(members.get(_ALIAS))
    metadata["original file"] = _value(members.get(_FILE_NAME))
    if _Y_RANGE in members:
        lowest, highest = sorted(numbers(_Y_RANGE, "dd", "the extremes"))
        metadata["warning"] = header_mismatch(values, {"lowest": lowest, "highest": highest})
    label = kind_named(_value(members.get(_Y_TITLE)))
    return Trace(values, axis, scale_of(label, values), metadata)


def _axis(first: float, last: float, step: float, points: int, title: str) -> Axis:
    if not abs(abs(last - first) - abs(step) * (points - 1)) <= 1.01 * abs(step):
        raise InputError(
            f"The file is damaged: {points:,} points in steps of {step:g} do not lead from "
            f"{first:g} to {last:g}."
        )
    return Axis(np.linspace(first, last, points), unit_named(title))


def _settings(history: Bytes | None) -> dict[str, str]:
    """Collect the measurement's settings from the file's history.

    Each step of the history holds the one before, so the measurement's own lies deepest.
    """
    settings = {}
    branches = [history] if history else []
    for branch in branches:
        with suppress(InputError):  # the layout is not published, and the spectrum needs none of it
            for number, body in _blocks(branch):
                if number in _BRANCHES and len(branches) < 10_000:
                    branches.append(body)
                elif number in _SETTINGS and (text := _value(body)):
                    settings[_SETTINGS[number]] = text
    return settings
