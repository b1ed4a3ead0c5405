"""The record is moved, replaced and overwritten under a daemon, and then restored."""

import random
import shutil

from .rig import LINE, MONITORED, Rig
from .witness import require


def run(rig: Rig, short: bool) -> dict:
    rig.set_up({"line": LINE}, **MONITORED)
    rig.start()
    rig.flows()
    backup, aside = rig.folder / "backup.db", rig.folder / "aside.db"
    require(rig.command("records", "backup", rig.path, "-o", backup).returncode == 0, "it backs up")
    said = {}
    for fault in ("replaced",) if short else ("moved", "replaced"):
        with rig.recovering():
            rig.record.rename(aside)
            if fault == "replaced":
                shutil.copy(backup, rig.record)
            said[fault] = rig.halts("deleted, moved or replaced")
            aside.replace(rig.record)
        rig.flows()
    if not short:
        rig.record.with_name("records.db-wal").unlink()
        said["log_deleted"] = rig.halts("records.db-wal")
        require(rig.stop() == 2, "a stop that cannot be recorded is an error")
        rig.start()
        rig.flows()
    before = rig.witness.audit(rig.data)

    with rig.record.open("r+b") as file:
        file.write(random.Random(1).randbytes(rig.record.stat().st_size))
    said["overwritten"] = rig.halts("damaged")
    rig.kill()
    start = rig.command("run", rig.path)
    require(start.returncode == 2, "it does not start on a damaged record")
    require("records restore" in start.stderr, f"it says what to do: {start.stderr}")
    said["at_the_start"] = start.stderr.splitlines()[-1].rpartition("/")[2]

    restore = rig.command("records", "restore", rig.path, backup, "--reason", "It was damaged.")
    require(restore.returncode == 0, f"the backup is restored: {restore.stderr}")
    rig.witness.forget()
    rig.start()
    rig.flows()
    return {**said, **before, "after_the_restore": rig.finish()["decisions"]}
