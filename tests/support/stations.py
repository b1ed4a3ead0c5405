"""Real daemons, as separate processes, for tests."""

import json
import sqlite3
import subprocess
import sys
import time
from contextlib import closing, contextmanager, suppress
from functools import cache
from pathlib import Path

import psutil

from samples import library, materials, write_table
from spectraqc.config.document import as_toml
from spectraqc.methods import MethodFile, build_assay, build_identity
from spectraqc.simulator.scenes import SCENES, calibration_set

COMMAND = str(Path(sys.executable).with_name("spectraqc"))


def eventually(condition, seconds=90):
    """The first true value of `condition()`. The limit only ends a test that would hang."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(0.02)
    return value


@contextmanager
def frozen(pid):
    process = psutil.Process(pid)
    process.suspend()
    try:
        eventually(lambda: process.status() == psutil.STATUS_STOPPED)
        yield
    finally:
        process.resume()


@cache
def scene_method(scene):
    samples, spectra = calibration_set(SCENES[scene])
    if scene == "tablet-line":
        return build_assay(spectra, [sample.truth["assay"] for sample in samples], limits=(85, 115))
    return build_identity(spectra, [sample.label for sample in samples])


def _keys(keys):
    return "".join(f"{key} = {as_toml(value)}\n" for key, value in keys.items())


class Bench:
    def __init__(self, folder):
        self.folder, self.path, self.data = folder, folder / "station.toml", folder / "data"
        self.tables = {
            "station": {"name": "test", "data_dir": "data"},
            "console": {"enabled": False},
        }
        self.path.write_text(self._head())
        self.daemons = []

    def set(self, table, **keys):
        """Give keys to a table other than an instrument's. None takes a key away."""
        instruments = self.path.read_text().removeprefix(self._head())
        keys = {**self.tables.get(table, {}), **keys}
        self.tables[table] = {key: value for key, value in keys.items() if value is not None}
        self.path.write_text(self._head() + instruments)
        return self

    def _head(self):
        return "".join(f"[{name}]\n{_keys(keys)}" for name, keys in self.tables.items() if keys)

    def add(self, driver, method, name="nir", **settings):
        if not isinstance(method, Path):
            MethodFile.of(method).write(self.folder / f"{name}.sqm")
            method = f"{name}.sqm"
        keys = {"name": name, "driver": driver, "method": method, **settings}
        with self.path.open("a") as file:
            file.write(f"\n[[instruments]]\n{_keys(keys)}")
        return self

    def simulator(self, scene="warehouse", **settings):
        return self.add("simulator", scene_method(scene), scene=scene, **settings)

    def replay(self, each=4, **settings):
        """`each` scans of three materials, in deliveries.csv."""
        labels, values = materials(each, seed=1)
        write_table(self.folder / "deliveries.csv", values.round(6), material=labels)
        return self.add(
            "replay", library(), files=["deliveries.csv"], expect_column="material", **settings
        )

    def start(self, *flags):
        with (self.folder / "stderr.txt").open("ab") as log:
            self.daemons.append(subprocess.Popen([COMMAND, "run", self.path, *flags], stderr=log))
        return self.daemons[-1]

    def serve(self):
        """Start, and wait until an instrument is open."""
        opened = len(self.events("run_opened"))
        daemon = self.start()
        eventually(lambda: len(self.events("run_opened")) > opened or daemon.poll() is not None)
        assert daemon.poll() is None, self.log
        return daemon

    def run_until_done(self):
        assert self.start("--until-done").wait(90) == 0, self.log
        assert "Traceback" not in self.log
        return self.decisions()

    def kill(self):
        """Kill the daemons started here and all their children, as a power cut would."""
        for daemon in self.daemons:
            if daemon.poll() is None:
                with suppress(psutil.NoSuchProcess):
                    parent = psutil.Process(daemon.pid)
                    for process in [parent, *parent.children(recursive=True)]:
                        with suppress(psutil.NoSuchProcess):
                            process.kill()
            daemon.wait()

    @property
    def log(self):
        return (self.folder / "stderr.txt").read_text()

    @property
    def endpoints(self):
        return json.loads((self.data / "endpoints.json").read_text())

    def query(self, sql, *values):
        """Rows as dictionaries; none if the daemon has not made the record yet."""
        if not (self.data / "records.db").exists():
            return []
        with closing(sqlite3.connect(self.data / "records.db", timeout=30)) as db:
            db.row_factory = sqlite3.Row
            if not db.execute("PRAGMA user_version").fetchone()[0]:
                return []
            return [dict(row) for row in db.execute(sql, values)]

    def decisions(self):
        rows = self.query("SELECT * FROM decisions ORDER BY seq")
        return [{**row, "codes": [r["code"] for r in json.loads(row["reasons"])]} for row in rows]

    def count(self):
        return sum(row["n"] for row in self.query("SELECT count(*) AS n FROM decisions"))

    def events(self, kind):
        rows = self.query("SELECT * FROM events WHERE kind = ? ORDER BY seq", kind)
        return [{**row, **json.loads(row["detail"])} for row in rows]

    def tamper(self, script):
        """Edit the record as someone with access to the file could."""
        triggers = self.query("SELECT name FROM sqlite_master WHERE type = 'trigger'")
        with closing(sqlite3.connect(self.data / "records.db")) as db:
            db.executescript("".join(f"DROP TRIGGER {row['name']};" for row in triggers) + script)
