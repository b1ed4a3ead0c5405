"""The record is moved, replaced and overwritten under a daemon, and then restored."""

import random
import shutil

from .checks import require
from .station import LINE, MONITORED, TrialStation


def run(station: TrialStation, short: bool) -> dict:
    station.set_up({"line": LINE}, **MONITORED)
    station.start()
    station.wait_for_decisions()
    backup, aside = station.folder / "backup.db", station.folder / "aside.db"
    require(
        station.command("records", "backup", station.path, "-o", backup).returncode == 0,
        "it backs up",
    )
    messages = {}
    for fault in ("replaced",) if short else ("moved", "replaced"):
        with station.requiring_recovery():
            station.record.rename(aside)
            if fault == "replaced":
                shutil.copy(backup, station.record)
            messages[fault] = station.require_halt("deleted, moved or replaced")
            aside.replace(station.record)
        station.wait_for_decisions()
    if not short:
        station.record.with_name("records.db-wal").unlink()
        messages["log_deleted"] = station.require_halt("records.db-wal")
        require(station.stop() == 2, "a stop that cannot be recorded is an error")
        station.start()
        station.wait_for_decisions()
    before = station.observer.audit(station.data)

    with station.record.open("r+b") as file:
        file.write(random.Random(1).randbytes(station.record.stat().st_size))
    messages["overwritten"] = station.require_halt("damaged")
    station.kill()
    start = station.command("run", station.path)
    require(start.returncode == 2, "it does not start on a damaged record")
    require("records restore" in start.stderr, f"it says what to do: {start.stderr}")
    messages["at_the_start"] = start.stderr.splitlines()[-1].rpartition("/")[2]

    restore = station.command(
        "records", "restore", station.path, backup, "--reason", "It was damaged."
    )
    require(restore.returncode == 0, f"the backup is restored: {restore.stderr}")
    station.observer.clear()
    station.start()
    station.wait_for_decisions()
    return {**messages, **before, "after_the_restore": station.finish()["decisions"]}
