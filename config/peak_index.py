"""The twelve strongest second-derivative NIR peaks of 299 substances.

From Table 63 of Khan's 2003 thesis, with the names spelled as printed.
"""

import csv
from functools import cache
from importlib.resources import files
from typing import NamedTuple


class IndexEntry(NamedTuple):
    code: str
    substance: str
    peaks_nm: tuple[float, ...]  # strongest first


@cache
def peak_index() -> tuple[IndexEntry, ...]:
    lines = files(__package__).joinpath("peak_index.csv").read_text("utf-8").splitlines()
    return tuple(
        IndexEntry(code, substance, tuple(float(peak) for peak in peaks if peak))
        for code, substance, *peaks in csv.reader(lines[1:])
    )
