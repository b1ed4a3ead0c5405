"""The hot folder's driver, with no daemon. Its clock is the test's, so that nothing is awaited."""

import os
import shutil
from itertools import count
from types import SimpleNamespace

import numpy as np
import pytest

from interchange_files import envi
from samples import write_table
from spectraqc.drivers import Notice, folder, watching
from spectraqc.drivers.folder import FolderDriver, FolderSettings

CUBE = np.arange(1, 25, dtype="<f4").reshape(2, 3, 4)
COUNTS = CUBE.astype("<u2")


@pytest.fixture
def watch(tmp_path, monkeypatch):
    """Opens the driver, and gives a function that says what comes of so many seconds."""
    clock = SimpleNamespace(now=0.0, monotonic=lambda: clock.now)
    for module in (folder, watching):
        monkeypatch.setattr(module, "time", clock)

    def opened(history=(), **keys):
        driver = FolderDriver(
            FolderSettings(name="in", driver="folder", method="m", folder=tmp_path, **keys)
        )
        driver.open(set(history), until_done=False)

        def after(seconds, step=1):
            given = []
            for _ in range(seconds // step):
                clock.now += step
                given += iter(lambda: driver.acquire(None), None)
            return given

        return after

    return opened


def rewrite(path, content):
    """With a later date, however coarse the file system's are."""
    date = path.stat().st_mtime + 10
    path.write_bytes(content)
    os.utime(path, (date, date))


def test_a_half_written_file_is_waited_for_and_holds_up_no_other(watch, tmp_path):
    after, path = watch(), write_table(tmp_path / "a.csv", [[1.25, 2.25, 3.25]], [10, 20, 30])
    whole = path.read_bytes()
    path.write_bytes(whole[:-9])
    write_table(tmp_path / "b.csv", [[1, 2, 3]], [10, 20, 30], sample_id=["quick"])
    assert [each.sample_id for each in after(8)] == ["quick"]
    path.write_bytes(whole)
    assert [each.signal.values.tolist() for each in after(60)] == [[1.25, 2.25, 3.25]]


@pytest.mark.parametrize("filler", [b"\0", b""], ids=["made at full size", "growing"])
def test_a_cube_is_not_judged_while_its_binary_is_being_written(watch, tmp_path, filler):
    after, whole = watch(), CUBE.transpose(0, 2, 1).tobytes()
    binary = envi(tmp_path / "scan.hdr", CUBE).with_suffix(".raw")
    for size in range(4, len(whole) + 1, 4):
        rewrite(binary, whole[:size] + filler * (len(whole) - size))
        assert after(1) == []
    (reading,) = after(60)
    assert (reading.sample_id, reading.signal.values.tolist()) == ("scan", CUBE.tolist())


def test_a_new_binary_under_the_old_header_is_a_new_sample(watch, tmp_path):
    after, binary = watch(), envi(tmp_path / "scan.hdr", CUBE, "bip").with_suffix(".raw")
    assert len(after(60)) == 1
    rewrite(binary, (2 * CUBE).tobytes())
    assert [each.signal.values.max() for each in after(60)] == [48]


def test_a_damaged_binary_is_reported_once_whichever_parts_are_watched(watch, tmp_path):
    envi(tmp_path / "scan.hdr", CUBE).with_suffix(".raw").write_bytes(b"short")
    for patterns in (["*"], ["*.hdr"], ["*.raw"]):
        (reading,) = watch(patterns=patterns)(200)
        assert "cut short" in reading.problem


def test_a_cube_waits_for_its_dark_and_saturates_where_the_station_says(watch, tmp_path):
    after = watch(full_scale=4095)
    envi(tmp_path / "scan.hdr", COUNTS)
    envi(tmp_path / "whiteref.hdr", np.stack([COUNTS[0] * 0 + 4095, COUNTS[0]]))
    assert after(8) == []
    envi(tmp_path / "darkref.hdr", COUNTS * 0)
    (reading,) = after(60)
    white, dark = reading.references.reference, reading.references.dark
    assert (reading.references.full_scale, white.min(), dark.max()) == (4095, 4095, 0)
    rewrite(tmp_path / "whiteref.raw", COUNTS.tobytes())
    assert after(60) == []


def test_an_agilent_image_is_one_sample(watch, tmp_path, shared):
    for path in (shared / "vendor-files/agilent").glob("4_*"):
        shutil.copyfile(path, tmp_path / path.name)
    assert [each.metadata["file"] for each in watch()(60)] == ["4_noimage_agg256.dat"]


def test_a_copy_is_known_though_its_ids_start_with_the_files_name(watch, tmp_path):
    after, path = watch(), write_table(tmp_path / "s.csv", np.eye(3), [10, 20, 30])
    assert [each.sample_id for each in after(5)] == ["s1", "s2", "s3"]
    shutil.copyfile(path, tmp_path / "copy.csv")
    assert after(5) == [Notice("The spectra of copy.csv are in the record already.")]


def test_each_unreadable_file_of_one_name_and_size_is_recorded_once(watch, tmp_path):
    after, path = watch(), tmp_path / "result.txt"
    path.write_text("lamp 1 failed")
    assert len(after(200)) == 1
    rewrite(path, b"lamp 2 failed")
    (second,) = after(200)
    assert watch(history=[second.key])(200) == []


def test_an_unreadable_file_is_tried_ever_less_often(watch, tmp_path, monkeypatch):
    (tmp_path / "notes.txt").write_text("Order lamps.")
    tries, read = [], folder.read
    monkeypatch.setattr(folder, "read", lambda path, **how: tries.append(path) or read(path, **how))
    assert len(watch()(24 * 3600, step=60)) == 1
    assert 10 < len(tries) < 100  # and not 1440


def test_what_cannot_be_looked_into_is_reported_and_stops_nothing(watch, tmp_path, monkeypatch):
    def scandir(path, scandir=os.scandir):
        if path == tmp_path / "private":  # since permissions do not bind root
            raise PermissionError
        return scandir(path)

    (tmp_path / "private").mkdir()
    (tmp_path / "loop").symlink_to("loop")
    write_table(tmp_path / "s.csv", [[1, 2, 3]], [10, 20, 30])
    monkeypatch.setattr(os, "scandir", scandir)
    problems = {each.sample_id: each.problem for each in watch()(60)}
    assert problems.keys() == {"s1", "loop", "private"}
    assert "Check its permissions" in problems["private"]


def test_files_found_in_one_look_come_oldest_first_however_slow_the_look(tmp_path, monkeypatch):
    ticks = count()
    monkeypatch.setattr(watching, "time", SimpleNamespace(monotonic=lambda: next(ticks)))
    for age, name in enumerate("ebdac"):
        (tmp_path / name).touch()
        os.utime(tmp_path / name, (100 - age, 100 - age))
    watch = watching.FolderWatch(tmp_path, ["*"], poll_s=1000, settle_s=20)
    first_due = next(filter(None, (list(watch.due()) for _ in range(100))))
    assert [file.path.name for file in first_due] == list("cadbe")
