"""Re-analysis on real Dask processes, all on loopback, against the local result."""

import json
import os
import socket
import subprocess
import sys
from contextlib import suppress
from itertools import chain

import numpy as np
import psutil
import pytest

from histories import History, biased_assay, imaged
from samples import assay
from spectraqc.algorithms import Cube
from spectraqc.algorithms.errors import InputError
from spectraqc.daemon.reanalysis import batches, tasks
from spectraqc.daemon.reanalysis.cluster import Cluster
from spectraqc.daemon.reanalysis.connection import Tls, to_scheduler
from spectraqc.daemon.reanalysis.run import Reanalysis
from spectraqc.daemon.records.queries.selection import Selection
from spectraqc.daemon.records.store.raw_data import RawData
from spectraqc.daemon.records.store.reader import open_record
from spectraqc.drivers.formats import Dataset
from spectraqc.drivers.formats.interchange import write_envi
from spectraqc.methods import MethodFile
from stations import COMMAND, Bench, eventually
from tls import self_signed

pytestmark = pytest.mark.fleet
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class DaskProcesses:
    """A scheduler and workers, started as the manual says, in a folder that holds no record."""

    def __init__(self, folder, secure):
        self._folder, self._processes, self.workers = folder, [], {}
        self.tls, self.options = Tls(), []
        if secure:
            certificate, key = self_signed(folder)
            self.tls = Tls(certificate, certificate, key)
            self.options = [
                *chain(*zip(("--tls-ca-file", "--tls-cert", "--tls-key"), self.tls, strict=True))
            ]

    def __enter__(self):
        file = self._folder / "scheduler.json"
        self.scheduler = self._start("scheduler", "--port", "0", "--scheduler-file", file)

        def address():
            with suppress(OSError, ValueError):
                return json.loads(file.read_text())["address"]

        self.address = eventually(address)
        return self

    def __exit__(self, *_):
        for process in self._processes:
            process.kill()
            process.wait()

    def _start(self, role, *arguments, **environment):
        command = [sys.executable, "-m", f"distributed.cli.dask_{role}", *LOOPBACK, *self.options]
        with (self._folder / "dask.log").open("ab") as log:
            process = subprocess.Popen(
                [*command, *arguments], cwd=self._folder, env=os.environ | environment, stderr=log
            )
        self._processes.append(process)
        return process

    def add_worker(self, **environment):
        worker = self._start("worker", self.address, "--no-nanny", "--nthreads", "1", **environment)
        self.workers[worker.pid] = worker

    def client(self):
        return to_scheduler(self.address, self.tls, False, 60)

    def fill(self, client):
        """Two workers, and the process at each address."""
        for _ in range(2 - len(self.workers)):
            self.add_worker()
        eventually(lambda: len(client.nthreads()) == 2)
        return client.run(os.getpid)


@pytest.fixture(scope="module")
def farm(tmp_path_factory):
    with DaskProcesses(tmp_path_factory.mktemp("farm"), secure=True) as farm:
        yield farm


@pytest.fixture(scope="module")
def spectra(tmp_path_factory):
    bench = Bench(tmp_path_factory.mktemp("spectra"))
    history = History(bench, assay())
    for turn in range(12):
        percents = np.random.default_rng(turn).uniform(38, 62, 50)
        history.add_blends(percents, turn, lamp=1000 + turn, instrument=f"nir-{turn % 2}")
    MethodFile.of(biased_assay()).write(bench.folder / "new.sqm")
    return history.write()


@pytest.fixture(scope="module")
def cubes(tmp_path_factory):
    bench = Bench(tmp_path_factory.mktemp("cubes"))
    MethodFile.of(imaged(bench, images=8)).write(bench.folder / "new.sqm")
    return bench


def command(bench, *options):
    return ["reanalyse", bench.path, bench.folder / "new.sqm", "--all", "--json", *options]


def held_by(client):
    """The batches that each worker is judging, or has judged and not yet handed over."""
    busy, done = client.processing(), client.has_what()
    return {
        worker: {key for key in (*busy.get(worker, ()), *keys) if key.startswith("reanalyse")}
        for worker, keys in done.items()
    }


def test_an_image_is_judged_once_and_taken_whole(cli, cubes):
    lines = cli(*command(cubes, "--after", 3, "--through", 5)).lines[:-1]
    assert [each["sample_id"] for each in lines] == ["s2#1", "s2#2", "s3#1", "s3#2"]
    assert [each["new"]["verdict"] for each in lines[::2]] == ["fail", "fail"]
    assert [each["old"]["verdict"] for each in lines[1::2]] == ["fail", "fail"]


def test_a_kiosk_that_names_no_product_judges_a_claimed_image_as_the_daemon_did(cli, bench):
    MethodFile.of(imaged(bench, images=1, expected="Chloroquine")).write(bench.folder / "new.sqm")
    lines = cli(*command(bench)).lines[:-1]
    assert [each["sample_id"] for each in lines] == ["s1#1", "s1#2"]


def test_a_cube_gets_what_check_gives_its_file(cli, cubes, tmp_path):
    with open_record(cubes.data) as record:
        raw_data, row = RawData(record), cubes.decisions()[0]
        cube, standards = raw_data.signal(row), raw_data.references(row)
    files = {"a": cube.values, "WHITEREF_a": standards.reference, "DARKREF_a": standards.dark}
    for name, values in files.items():
        image = Cube(values, cube.axis, cube.kind)
        dataset = Dataset(image, tmp_path, "simulated", [name] * len(image.as_batch()))
        write_envi(dataset, tmp_path / f"{name}.hdr")
    checked = cli("check", cubes.folder / "new.sqm", tmp_path / "a.hdr", "--json").lines
    again = [each["new"] for each in cli(*command(cubes, "--through", 1)).lines[:-1]]
    assert len(again) == 2
    assert again == [{key: each[key] for key in again[0]} for each in checked]


@pytest.mark.parametrize("kind", ["spectra", "cubes"])
def test_two_workers_equal_the_local_result_though_one_is_killed_in_mid_run(
    cli, farm, kind, monkeypatch, request
):
    monkeypatch.setattr(batches, "BATCH_MEASUREMENTS", 40)
    bench = request.getfixturevalue(kind)
    *local, last = cli(*command(bench)).lines
    assert last["summary"]["changed"] > 4
    with farm.client() as client, open_record(bench.data) as record:
        pids = farm.fill(client)
        whole = cli(*command(bench, "--scheduler", farm.address, *farm.options))
        assert whole.lines == [*local, last]

        eventually(lambda: not any(held_by(client).values()))
        work = Reanalysis(record, MethodFile.read(bench.folder / "new.sqm"), Selection())
        comparisons = work.run(Cluster(client, 60))
        before = [next(comparisons)]  # the run now stands still, with batches on the workers
        # The client sends its tasks in the background, so the scheduler may not have them all yet.
        eventually(lambda: sum(map(len, held_by(client).values())) >= 3)
        victim, lost = max(held_by(client).items(), key=lambda each: len(each[1]))
        assert 2 <= len(lost) <= 4, "some are under way, and never all"
        worker = farm.workers.pop(pids[victim])
        worker.kill()
        worker.wait()
        eventually(lambda: victim not in (held := held_by(client)) and lost & set(*held.values()))
        lines = [each.as_dict() for each in [*before, *comparisons]]
    assert json.loads(json.dumps([lines, work.summary.as_dict()])) == [local, last["summary"]]


def test_local_workers_equal_it_too_and_listen_on_loopback_alone(cli, spectra):
    arguments = [COMMAND, *command(spectra, "--workers", "2")]
    with psutil.Popen(arguments, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as run:
        first = run.stdout.readline()  # the rest fills the pipe, so the workers are still there
        family = [run, *run.children(recursive=True)]
        hosts = {c.laddr.ip for each in family for c in each.net_connections() if not c.raddr}
        rest, complaints = run.stdout.read(), run.stderr.read()
    assert (first + rest, complaints) == (cli(*command(spectra)).out, "")
    assert hosts == {"127.0.0.1"}


def test_an_absent_scheduler_is_a_clear_error(cli, spectra):
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # and it does not listen
        options = ["--scheduler", f"127.0.0.1:{ours.getsockname()[1]}", "--timeout", 0.3]
        assert cli(*command(spectra, *options)).refused("No Dask scheduler")


def test_no_worker_another_version_and_a_lost_scheduler_are_clear_errors(cli, spectra, tmp_path):
    old = tmp_path / "old" / "spectraqc-0.0.1.dist-info"
    old.mkdir(parents=True)
    (old / "METADATA").write_text("Metadata-Version: 2.1\nName: spectraqc\nVersion: 0.0.1\n")
    method = MethodFile.of(assay())
    with DaskProcesses(tmp_path, secure=False) as farm, farm.client() as client:
        with pytest.raises(InputError, match="no worker for 2 s"):
            next(Cluster(client, 2)(method, []))
        farm.add_worker(PYTHONPATH=str(old.parent))
        assert cli(*command(spectra, "--scheduler", farm.address)).refused("has spectraqc 0.0.1")
        farm.scheduler.kill()
        farm.scheduler.wait()
        with pytest.raises(InputError, match="scheduler was lost"):
            next(Cluster(client, 1)(method, []))


def test_a_worker_that_joins_late_with_another_version_judges_nothing():
    with pytest.raises(InputError, match="Install the same"):
        tasks.run("spectraqc 0.0.1", b"", b"")
