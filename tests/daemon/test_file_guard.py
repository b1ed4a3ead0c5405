"""The writer reports no commit that is not in the record."""

import io
import shutil
import sqlite3
from contextlib import closing
from hashlib import sha256

import numpy as np
import pytest

from rows import event
from spectraqc.algorithms.errors import InputError
from spectraqc.daemon.records.store import cubes
from spectraqc.daemon.records.store.reader import open_record
from spectraqc.daemon.records.store.verify import verify
from spectraqc.daemon.records.store.writer import BUSY_ROWS, Writer


def remarks(*texts):
    return [event("remark", text=text) for text in texts]


def texts_in(folder):
    with open_record(folder) as record:
        assert not verify(record).problems
        return [row[0] for row in record.execute("SELECT detail ->> 'text' FROM events")]


@pytest.fixture
def writer(tmp_path):
    with closing(Writer(tmp_path)) as first:
        first.append(remarks("a"))
    shutil.copy(tmp_path / "records.db", tmp_path / "old.db")
    with closing(Writer(tmp_path)) as writer:
        yield writer


def test_a_record_moved_during_a_commit_and_put_back_has_each_row_once(writer, tmp_path):
    record, aside = tmp_path / "records.db", tmp_path / "aside.db"
    writer._db.set_trace_callback(lambda sql: sql == "COMMIT" and record.rename(aside))
    with pytest.raises(InputError, match="moved"):
        writer.append(remarks("b"))
    writer._db.set_trace_callback(None)
    aside.rename(record)
    assert [row["seq"] for row in writer.append(remarks("b", "c"))] == [2, 3]
    assert texts_in(tmp_path) == ["a", "b", "c"]


def test_an_old_copy_written_over_the_record_is_noticed(writer, tmp_path):
    writer.append(remarks(*["b" * 1000] * 5000))  # enough for a checkpoint
    writer.append(remarks("c"))
    shutil.copyfile(tmp_path / "old.db", tmp_path / "records.db")
    with pytest.raises(InputError, match="damaged"):
        writer.append(remarks("d"))


def test_the_rows_of_a_deleted_log_are_saved(writer, tmp_path):
    writer.append(remarks("b"))
    (tmp_path / "records.db-wal").unlink()
    with pytest.raises(InputError, match=r"records\.db-wal"):
        writer.append(remarks("c"))
    (after_a_kill := tmp_path / "copy").mkdir()
    shutil.copy(tmp_path / "records.db", after_a_kill)
    assert texts_in(after_a_kill) == ["a", "b"]


def test_no_new_record_is_begun_over_the_log_of_a_deleted_one(writer, tmp_path):
    writer.append(remarks("b"))
    (tmp_path / "records.db").unlink()
    writer.close()
    with pytest.raises(InputError, match="is missing"):
        Writer(tmp_path)
    assert (tmp_path / "records.db-wal").stat().st_size


def test_upkeep_by_another_program_is_no_damage(writer, tmp_path):
    writer.append(remarks("b"))
    with closing(sqlite3.connect(tmp_path / "records.db")) as other:
        other.executescript("VACUUM; PRAGMA wal_checkpoint(TRUNCATE)")
    writer.append(remarks("c"))
    assert texts_in(tmp_path) == ["a", "b", "c"]


def test_only_half_written_cubes_are_swept(tmp_path):
    for name in ("ab12.npy", ".ab12.npy.0f0f0f0f"):
        (tmp_path / name).touch()
    cubes.sweep(tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["ab12.npy"]


def test_under_load_the_log_is_emptied_between_commits(writer, tmp_path):
    texts = [str(number) for number in range(3 * BUSY_ROWS)]
    for start in range(0, len(texts), BUSY_ROWS):
        writer.append(remarks(*texts[start : start + BUSY_ROWS]))
    writer.check()
    (alone := tmp_path / "alone").mkdir()
    shutil.copy(tmp_path / "records.db", alone)
    assert texts_in(alone) == ["a", *texts]


def test_a_kept_cube_is_numpys_own_file_and_one_that_cannot_be_kept_is_left_to_the_writer(tmp_path):
    values, saved = np.arange(24, dtype="<u2").reshape(2, 3, 4), io.BytesIO()
    np.save(saved, values)
    digest = sha256(saved.getvalue()).hexdigest()
    assert cubes.keep(tmp_path / "cubes", values) == (digest, "cube", b"")
    assert (tmp_path / "cubes" / f"{digest}.npy").read_bytes() == saved.getvalue()
    (tmp_path / "file").touch()
    assert cubes.keep(tmp_path / "file", values) == (digest, "cube", saved.getvalue())
