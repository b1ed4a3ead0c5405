"""Writes spectra that were collected on the station as a job's files."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ....algorithms.errors import InputError
from ...records.queries.collected_scans import collections
from ...records.store.entries import Row
from ...records.store.reader import open_record, select


def export(data_dir: Path, folder: Path, wanted: Sequence[int], free: int, refusal: str) -> None:
    """Write a table for each collection of spectra, and ENVI for each cube, in absorbance."""
    from ....drivers.formats.spreadsheet import write_csv
    from ...records.reports.export import collected_rows
    from ...records.store.raw_data import RawData

    def check_space() -> None:
        if sum(path.stat().st_size for path in folder.iterdir()) > free:
            raise InputError(refusal)

    with open_record(data_dir) as record:
        known, raw_data = {each["id"]: each for each in collections(record)}, RawData(record)
        for key in wanted:
            if key not in known:
                raise InputError(f"The station has no collection {key}.")
            rows = [next(select(record, "decisions", seq=seq)) for seq in known[key]["seqs"]]
            for row in rows if known[key]["cubes"] else rows[:1]:
                if row["cube_hash"]:
                    _write_cube(Path(folder, f"{_stem(row)}.hdr"), row, raw_data.absorbance(row))
                else:
                    write_csv(Path(folder, f"{_stem(row)}.csv"), collected_rows(rows, raw_data))
                check_space()


def _stem(row: Row) -> str:
    about = re.sub(r"[^A-Za-z0-9]+", "-", f"{row['expected'] or ''} {row['lot'] or ''}")
    return f"collected-{row['seq']}-{about[:60].strip('-')}".rstrip("-")


def _write_cube(path: Path, row: Row, cube: Any) -> None:
    from ....drivers.formats import Dataset, write

    write([Dataset(cube, path, "envi", [row["sample_id"]])], path)
    about = {"material": row["expected"], "lot": row["lot"], "day": row["time_utc"][:10]}
    with path.open("a", encoding="utf-8") as header:  # a header's keys serve as columns
        for key, value in about.items():
            print(key, "=", re.sub(r"[\s{};]+", " ", value or "none"), file=header)
