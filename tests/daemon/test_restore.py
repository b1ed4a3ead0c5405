"""Backing up a running station that has cubes, users and methods, and restoring it."""

import shutil
import sys
from pathlib import Path

import pytest

from chains import rechain
from samples import library
from spectraqc.daemon.records.backups.backup import back_up
from spectraqc.daemon.records.store.reader import open_record
from spectraqc.daemon.runtime.discovery import claim
from spectraqc.methods import MethodFile
from staff import Staff, enrol
from stations import eventually


@pytest.fixture(scope="module")
def backed_up(module_bench):
    """A backup in safe/, made under load; and a record that went on after it."""
    bench, new = module_bench, MethodFile.of(library())
    bench.simulator(mode="continuous", interval_s=0.005).set("users", sign_in=True)
    bench.add("simulated-imager", library(), "imager", lines=32, samples=40, mode="triggered")
    daemon, staff = enrol(bench).serve(), Staff(bench)
    about = {"method": new.hash, "reason": "A test."}
    staff.enter("chemist", "method_submitted", {"attachment": new.content}, name="v2", reason=".")
    report = {"attachment": b"<p>Met.</p>"}
    staff.enter("chemist", "method_validated", report, method=new.hash, met=True)
    staff.enter("qa", "method_approved", **about)
    (image, *_) = staff.ask("chemist", "sample", instrument="imager")
    staff.enter("qa", "signed", seq=image["seq"], meaning="reviewed")
    with open_record(bench.data) as record:
        audit = back_up(record, bench.folder / "safe" / "copy #1.db")
    assert audit.problems == []
    eventually(lambda: bench.count() > audit.counts["decisions"] > 0)
    bench.kill()  # which leaves a write-ahead log
    daemon.wait()
    return bench.folder


@pytest.fixture
def station(backed_up, bench):
    shutil.copytree(backed_up, bench.folder, dirs_exist_ok=True)
    bench.copy = bench.folder / "safe" / "copy #1.db"
    return bench


def restore(cli, station, backup=None):
    return cli(
        "records", "restore", station.path, backup or station.copy, "--reason", "Disk.", "--json"
    )


def files(folder):
    kept = (p for p in folder.rglob("*") if p.suffix in (".db", ".db-wal", ".npy"))
    return {path.relative_to(folder): path.read_bytes() for path in kept}


def test_a_lost_station_comes_back_with_its_cubes_users_and_methods(cli, station):
    cubes = files(station.data / "cubes")
    shutil.rmtree(station.data)
    (done,) = restore(cli, station).lines
    assert (done["old"], done["set_aside"]) == (None, None)
    assert files(station.data / "cubes") == cubes != {}
    station.serve()
    staff = Staff(station)
    staff.sign_in("chemist")
    approved = {"method": MethodFile.of(library()).hash, "reason": "After the restore."}
    staff.enter("chemist", "method_activated", {"instrument": "nir"}, **approved)
    eventually(lambda: station.count() > done["new"]["decisions"])
    assert restore(cli, station).refused("daemon is already running")
    station.kill()
    assert cli("records", "verify", station.path).status == 0
    assert cli("records", "replay", station.path).status == 0
    assert "why: Disk." in cli("records", "audit", station.path, "--kind", "restored").out


def test_what_was_there_is_kept_and_can_be_put_back(cli, station):
    before = files(station.data)
    (done,) = restore(cli, station).lines
    aside = station.data / done["set_aside"]
    assert files(aside) == before
    assert station.count() == done["new"]["decisions"] < done["old"]["decisions"]
    assert restore(cli, station, aside / "records.db").lines[0]["new"] == done["old"]


def test_a_ruined_record_is_set_aside_as_it_is(cli, station):
    (station.data / "records.db-wal").unlink()
    (station.data / "records.db").write_bytes(b"ruin" * 999)
    (done,) = restore(cli, station).lines
    assert (station.data / done["set_aside"] / "records.db").read_bytes() == b"ruin" * 999
    assert cli("records", "verify", station.path).status == 0


def test_a_seal_from_after_the_backup_points_to_the_restore(cli, station):
    cli("records", "seal", station.path, "-o", seal := station.folder / "seal.json")
    restore(cli, station)
    result = cli("records", "verify", station.path, "--seal", seal)
    assert (result.status, "older backup was restored" in result.out) == (1, True)


def test_a_backup_that_is_unfit_changes_nothing(cli, station, monkeypatch):
    before, sound = files(station.data), station.copy.read_bytes()
    with claim(station.data):
        assert restore(cli, station).refused("already running")
    assert restore(cli, station, station.data / "records.db").refused("the record itself")
    assert restore(cli, station, station.path).refused("not a database")
    assert restore(cli, station, station.folder / "no.db").refused("does not exist")
    station.copy.write_bytes(sound[: len(sound) // 2])
    assert restore(cli, station).refused("copy #1.db")
    station.copy.write_bytes(sound)

    def held_open(path, target, rename=Path.rename):
        if path == station.data / "cubes":
            raise PermissionError(13, "In use")
        return rename(path, target)

    monkeypatch.setattr(Path, "rename", held_open)
    assert restore(cli, station).refused("In use", "Nothing is restored")
    shutil.rmtree(station.copy.with_name("cubes"))
    assert restore(cli, station).refused("cube of decision")
    assert files(station.data) == before


def test_another_stations_backup_is_refused(cli, station):
    shutil.rmtree(station.data)
    station.path.write_text(station.path.read_text().replace('"test"', '"dock-2"'))
    assert restore(cli, station).refused("of the station 'test'")


def test_a_backup_is_private_and_mends_a_shared_cube(cli, station):
    cube = next(station.copy.with_name("cubes").iterdir())
    cube.write_bytes(b"decayed")
    (made,) = cli("records", "backup", station.path, "-o", station.copy.parent, "--json").lines
    assert made["intact"]
    assert cli("records", "backup", station.path, "-o", made["file"]).refused("already exists")
    for path in (Path(made["file"]), cube) if sys.platform != "win32" else ():
        assert path.stat().st_mode & 0o077 == 0


@pytest.mark.parametrize(
    ("sql", "finding"),
    [
        ("UPDATE blobs SET content = x'00' WHERE kind = 'password'", "the password of event"),
        ("DELETE FROM blobs WHERE kind = 'report'", "the report of event"),
        (
            "UPDATE decisions SET verdict = 'pass' WHERE instrument = 'imager'",
            "is not of decision:",
        ),
        (
            "UPDATE events SET detail = json_set(detail, '$.signature.signed_hash', 'ab')"
            " WHERE kind = 'method_approved'",
            "is not of method:",
        ),
    ],
)
def test_what_events_cite_and_sign_is_verified_in_a_sound_chain(cli, station, sql, finding):
    rechain(station, sql)
    for command in ("verify", "backup"):
        result = cli("records", command, station.path)
        assert (result.status, finding in result.out) == (1, True)
