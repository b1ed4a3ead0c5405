"""Jobs and their processes, with no daemon."""

import os
import subprocess
import sys
from contextlib import suppress
from typing import get_args

import numpy as np
import psutil
import pytest
import typer

from samples import blends, write_table
from spectraqc.algorithms.errors import InputError
from spectraqc.cli.commands import app
from spectraqc.daemon.console.jobs import store
from spectraqc.daemon.console.jobs.child import Child
from spectraqc.daemon.console.jobs.options import SLOTS, Assay, Identity, Options
from spectraqc.daemon.console.jobs.runner import JobRunner
from stations import eventually

OPTIONS = Assay(type="assay", target="lab", limits=(-5, 55), range=[(1000, 1400), (1500, 1700)])
ENDLESS = "timeit", "-n1", "-r1", "import time; open('begun', 'w').close(); time.sleep(600)"


def job_in(workshop, tmp_path, owner="ada"):
    job, percent = workshop.store.open(owner, "assay", None, b""), np.linspace(30, 70, 30)
    table = write_table(tmp_path / "t.csv", blends(percent, 0), lab=percent)
    workshop.store.adopt(job, "spectra", {"t.csv": table})
    return job


def test_jobs_take_turns_can_be_cancelled_and_outlast_a_restart(tmp_path):
    workshop = JobRunner(tmp_path, 1 << 20)
    first, second = job_in(workshop, tmp_path), job_in(workshop, tmp_path)
    fixed = OPTIONS.model_copy(update={"preprocess": "snv", "components": 2})
    for job in (first, second):
        workshop.start(job, fixed, None, None)
    eventually(lambda: first.state == "running")
    assert second.state == "queued"
    with pytest.raises(InputError, match="running"):
        workshop.store.remove(first, "spectra", None)
    assert "restarted" in JobRunner(tmp_path, 1 << 20).store.of("ada")[first.id].error
    workshop.cancel(first)
    eventually(lambda: second.state == "finished" or second.error)
    assert (first.state, first.facts, second.error) == ("open", None, None)
    with workshop.store.lock:
        again = JobRunner(tmp_path, 1 << 20).store.of("ada")[second.id]
    assert (again.state, again.facts["limits"]) == ("finished", [-5, 55])
    assert len(again.facts["ranges"]) == 2


def test_old_jobs_are_deleted_and_the_disk_is_not_filled(tmp_path, monkeypatch):
    workshop = JobRunner(tmp_path, 1 << 20)
    job = job_in(workshop, tmp_path)
    monkeypatch.setattr(store, "SPARE_BYTES", 1 << 60)
    with pytest.raises(InputError, match="kept for the record"):
        job_in(workshop, tmp_path)
    job.changed_utc = "2020-01-01"
    assert job.id not in workshop.store.of("ada")
    assert not job.folder.exists()


def test_a_child_is_stopped_at_its_time_limit(tmp_path):
    with pytest.raises(InputError, match="stopped at the limit"):
        Child(tmp_path, 0.2, *ENDLESS).run()


def test_a_crash_shows_no_path(tmp_path):
    with pytest.raises(InputError, match=r"^It ended unexpectedly[^/]*$"):
        Child(tmp_path, 60, "timeit", "open('/no/such/file')").run()


def test_a_child_gives_way_and_ends_with_a_parent_that_is_killed(tmp_path):
    script = f"from {Child.__module__} import Child; Child('.', 600, *{ENDLESS!r}).run()"
    with subprocess.Popen([sys.executable, "-c", script], cwd=tmp_path) as parent:
        try:
            eventually((tmp_path / "begun").exists)
            child = psutil.Process(parent.pid).children(recursive=True)[-1]
            assert os.name == "nt" or child.nice() > psutil.Process().nice()
        finally:
            parent.kill()

    def gone():
        with suppress(psutil.NoSuchProcess):
            return child.status() == psutil.STATUS_ZOMBIE
        return True

    assert eventually(gone)


def test_a_later_versions_job_is_left_alone(tmp_path):
    state = job_in(JobRunner(tmp_path, 1 << 20), tmp_path).folder / "job.json"
    state.write_text(state.read_text().replace('"version":1', '"version":2'))
    assert not JobRunner(tmp_path, 1 << 20).store.of("ada")
    assert (state.parent / "spectra" / "t.csv").exists()


@pytest.mark.parametrize("options", get_args(Options))
def test_every_option_and_slot_of_a_job_is_an_option_of_its_command(options):
    (kind,) = get_args(options.model_fields["type"].annotation)
    commands = typer.main.get_command(app).commands
    command = commands["validate"] if kind == "validation" else commands["build"].commands[kind]
    known = {spelling for each in command.params for spelling in each.opts}
    offered = {*options.model_fields, *SLOTS[kind]} - {"type", "spectra"}
    assert {f"--{name.replace('_', '-')}" for name in offered} <= known


def test_a_flag_is_given_only_when_set_and_a_reason_is_never_an_option():
    assert Identity(type="identity", label="m").arguments() == ["--label=m"]
    assert Identity(type="identity", label="m", no_purity=True).arguments()[1:] == ["--no-purity"]
    accepted = Assay(type="assay", target="a", limits=(1, 2), accept_unfit="--json")
    assert accepted.arguments() == ["--target=a", "--limits=1.0:2.0", "--accept-unfit=--json"]
