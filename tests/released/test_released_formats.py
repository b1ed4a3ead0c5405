"""What users stored with a release opens whole in every later one."""

import shutil
from pathlib import Path

import pytest

RECORDS = sorted(Path(__file__).parent.glob("format-*.db"))


@pytest.mark.parametrize("stored", RECORDS, ids=lambda path: path.stem)
def test_an_old_record_takes_new_rows_and_its_methods_decide_as_they_did(cli, bench, stored):
    bench.data.mkdir()
    shutil.copy(stored, bench.data / "records.db")
    assert len(bench.replay(each=1).run_until_done()) == 16 + 3
    assert cli("records", "verify", bench.path).status == 0
    assert cli("records", "replay", bench.path, "--json").lines == [
        {"replayed": 19, "differences": 0}
    ]


def test_there_is_one():
    assert RECORDS
