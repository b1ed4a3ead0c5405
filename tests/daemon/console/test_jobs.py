"""Jobs and their processes, with no daemon."""

import json
import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from typing import get_args

import numpy as np
import psutil
import pytest
import typer
from pydantic import TypeAdapter

from child_work import never_end, print_and_look_for
from samples import assay, blends, materials, write_table
from spectraqc.algorithms.errors import InputError
from spectraqc.building.declaration import all_options, create
from spectraqc.building.kinds import builds
from spectraqc.cli.commands import app
from spectraqc.daemon.console.jobs import store
from spectraqc.daemon.console.jobs.job_types import DECLARATIONS, Options, slots_of
from spectraqc.daemon.console.jobs.process import JobProcess
from spectraqc.daemon.console.jobs.runner import JobRunner
from spectraqc.methods import MethodFile
from stations import eventually


def options(type, **given):
    return TypeAdapter(Options).validate_python({"type": type, **given})


OPTIONS = options("assay", target="lab", limits=(-5, 55), range=[(1000, 1400), (1500, 1700)])


def job_in(runner, tmp_path, owner="ada"):
    job, percent = runner.store.open(owner, "assay", None, b""), np.linspace(30, 70, 30)
    table = write_table(tmp_path / "t.csv", blends(percent, 0), lab=percent)
    runner.store.add_files(job, "spectra", {"t.csv": table})
    return job


def test_jobs_take_turns_can_be_cancelled_and_outlast_a_restart(tmp_path):
    runner = JobRunner(tmp_path, 1 << 20)
    first, second = job_in(runner, tmp_path), job_in(runner, tmp_path)
    fixed = OPTIONS.model_copy(update={"preprocess": "snv", "components": 2})
    for job in (first, second):
        runner.start(job, fixed, None, None)
    eventually(lambda: first.state == "running")
    assert second.state == "queued"
    with pytest.raises(InputError, match="running"):
        runner.store.remove(first, "spectra", None)
    assert "restarted" in JobRunner(tmp_path, 1 << 20).store.of("ada")[first.id].error
    runner.cancel(first)
    eventually(lambda: second.state == "finished" or second.error)
    assert (first.state, first.facts, second.error) == ("open", None, None)
    with runner.store.lock:
        again = JobRunner(tmp_path, 1 << 20).store.of("ada")[second.id]
    assert (again.state, again.facts["limits"]) == ("finished", [-5, 55])
    assert len(again.facts["ranges"]) == 2


def test_old_jobs_are_deleted_and_the_disk_is_not_filled(tmp_path, monkeypatch):
    runner = JobRunner(tmp_path, 1 << 20)
    job = job_in(runner, tmp_path)
    monkeypatch.setattr(store, "SPARE_BYTES", 1 << 60)
    with pytest.raises(InputError, match="kept for the record"):
        job_in(runner, tmp_path)
    job.changed_utc = "2020-01-01"
    assert job.id not in runner.store.of("ada")
    assert not job.folder.exists()


def test_a_child_is_stopped_at_its_time_limit(tmp_path):
    with pytest.raises(InputError, match="stopped at the limit"):
        JobProcess(tmp_path, 0.2, never_end).run()


def test_a_crash_shows_no_path(tmp_path, caplog):
    with pytest.raises(InputError, match=r"^It ended unexpectedly[^/]*$"):
        JobProcess(tmp_path, 60, open, "/no/such/file").run()
    assert "/no/such/file" in caplog.text


def test_a_child_imports_no_upload_and_what_it_prints_does_no_harm(tmp_path, monkeypatch, capfd):
    (tmp_path / "uploaded.py").touch()
    monkeypatch.setattr(sys, "path", ["", ".", *sys.path])
    assert JobProcess(tmp_path, 60, print_and_look_for, "uploaded").run() is False
    assert capfd.readouterr() == ("", "")


def test_a_child_gives_way_and_ends_with_a_parent_that_is_killed(tmp_path):
    script = f"""
import pathlib, sys
sys.path += {sys.path!r}
from child_work import never_end
from {JobProcess.__module__} import JobProcess
JobProcess(pathlib.Path.cwd(), 600, never_end).run()"""
    with subprocess.Popen([sys.executable, "-c", script], cwd=tmp_path) as parent:
        try:
            eventually((tmp_path / "begun").exists)
            child = max(psutil.Process(parent.pid).children(), key=lambda each: each.nice())
            assert os.name == "nt" or child.nice() > psutil.Process().nice()
            if sys.platform == "linux":
                assert Path(f"/proc/{child.pid}/oom_score_adj").read_text() == "1000\n"
                threads = {os.getpriority(os.PRIO_PROCESS, each.id) for each in child.threads()}
                assert threads == {child.nice()}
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


@pytest.mark.parametrize("model", get_args(get_args(Options)[0]))
def test_every_option_and_slot_of_a_job_is_an_option_of_its_command(model):
    (kind,) = get_args(model.model_fields["type"].annotation)
    commands = typer.main.get_command(app).commands
    command = commands["validate"] if kind == "validation" else commands["build"].commands[kind]
    known = {spelling for each in command.params for spelling in each.opts}
    offered = {*model.model_fields, *slots_of(kind)} - {"type", "spectra"}
    assert {f"--{name.replace('_', '-')}" for name in offered} <= known


@pytest.mark.parametrize("declaration", DECLARATIONS.values())
def test_a_form_has_every_option_that_its_job_takes(declaration):
    declared = all_options(declaration)
    assert all(each.inputs or each.slot or each.option.writes for each in declared)
    assert set(declaration.console.main) <= {each.name for each in declared}


def test_a_request_can_name_no_path():
    for key in ("output", "report", "labels", "spectra"):
        with pytest.raises(ValueError, match="Extra inputs"):
            options("polar", label="maker", **{key: "elsewhere.html"})


def test_a_flag_is_given_only_when_set_and_a_reason_is_never_an_option():
    def build(type, **given):
        files = {"spectra": [Path("spectra")], "output": Path("none.sqm")}
        return create(builds()[type], options(type, **given).model_dump() | files)

    assert not build("identity", label="m").no_purity
    assert build("identity", label="m", no_purity=True).no_purity
    accepted = build("assay", target="a", limits=(1, 2), accept_unfit="--json")
    assert (accepted.limits, accepted.accept_unfit) == ((1, 2), "--json")
    for given, words in [
        ({"accept_unfit": " "}, "--accept-unfit is blank"),
        ({"limits": (1, 1)}, "--limits takes two different numbers"),
        ({"range": [(1, 2), (3, 3)]}, "--range takes two different numbers"),
    ]:
        with pytest.raises(InputError, match=words):
            build("assay", target="a", **given)


def test_a_job_builds_what_its_command_does_and_tells_its_stage(cli, tmp_path):
    runner, stages = JobRunner(tmp_path, 1 << 20), set()
    job = job_in(runner, tmp_path)
    words = "--target lab --limits -5:55 --range 1000:1400 --range 1500:1700 --cv 3 --guard-band 1"
    table, output = job.folder / "spectra" / "t.csv", tmp_path / "m.sqm"
    (facts,) = cli("build", "assay", table, *words.split(), "-o", output, "--json").lines
    runner.start(job, OPTIONS.model_copy(update={"cv": 3, "guard_band": 1.0}), None, None)
    eventually(lambda: stages.add(runner.show(job)["stage"]) or job.facts or job.error)
    assert {"file": str(output), **job.facts} == facts
    assert any(stage.startswith(("Searching", "Testing")) for stage in stages - {None})


def test_a_form_follows_the_files_and_the_method(tmp_path):
    runner, (labels, values) = JobRunner(tmp_path, 1 << 20), materials(2, seed=1)

    def main_inputs(type, method=b""):
        job = runner.store.open("ada", type, "0" if method else None, method)
        table = write_table(tmp_path / "t.csv", values, Material=labels, lab=range(6))
        runner.store.add_files(job, "spectra", {"t.csv": table})
        return {each["name"]: each for each in runner.survey(job)["form"]["main"]}

    library = main_inputs("identity")
    assert list(library) == ["label", "group", "form", "x_unit", "y_kind"]  # a table states none
    assert (library["label"]["usual"], library["label"]["required"]) == ("Material", True)
    validation = main_inputs("validation", MethodFile.of(assay()).content)
    assert validation["target"]["choices"] == [("lab", "lab")]
    assert validation["label"]["label"] == "Replicates of one sample"


def test_a_job_that_the_first_version_stored_opens_whole(tmp_path):
    given = {"type": "assay", "target": "lab", "limits": [95.0, 105.0], "cv": "loo", "range": []}
    unset = "group x_unit y_kind guard_band preprocess components screen"
    stored = {"version": 1, "id": "a", "owner": None, "type": "assay", "changed_utc": "9999"}
    (folder := tmp_path / "jobs" / "a").mkdir(parents=True)
    stored["options"] = given | dict.fromkeys(unset.split())
    (folder / "job.json").write_text(json.dumps(stored))
    source = JobRunner(tmp_path, 1 << 20).store.of(None)["a"].source()
    assert source["options"] | {"range": []} == given
