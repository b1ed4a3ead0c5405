"""Every event that a release wrote loads as its class, and is written back to the same bytes.

The stations in `format-*` hold the usual kinds. `events-0.1.0.jsonl` has each kind in each of its
shapes, as the code of 0.1.0 wrote them, with the names of the PC's user and folders changed.
"""

import json
import shutil
from pathlib import Path

import pytest

from spectraqc.daemon.protocol.events import KINDS
from spectraqc.daemon.records.store.entries import entry_of, read_event
from spectraqc.daemon.records.store.reader import open_record, select

HERE = Path(__file__).parent
COLUMNS = ("kind", "instrument", "run", "subject", "detail")
OF_0_1_0 = [json.loads(line) for line in (HERE / "events-0.1.0.jsonl").read_text().splitlines()]


def assert_round_trip(row):
    event = read_event({"seq": 1, "link": 1, "time_utc": "", "hash": "", **row})
    assert type(event) is KINDS[row["kind"]]
    assert entry_of(event).row == {column: row[column] for column in COLUMNS}
    assert "{" not in event.describe().replace(getattr(event, "text", "}"), "")


@pytest.mark.parametrize("release", sorted(HERE.glob("format-*/")), ids=lambda path: path.name)
def test_the_events_of_a_released_station(release, tmp_path):
    with open_record(shutil.copytree(release / "data", tmp_path / "data")) as record:
        rows = list(select(record, "events"))
    assert len(rows) > 40
    for row in rows:
        assert_round_trip(row)


@pytest.mark.parametrize("row", OF_0_1_0, ids=lambda row: row["kind"])
def test_each_shape_of_each_kind(row):
    assert_round_trip(row)


def test_the_file_has_all_46_kinds():
    assert len({row["kind"] for row in OF_0_1_0}) == 46
