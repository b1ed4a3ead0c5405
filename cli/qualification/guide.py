"""Taking a running daemon through the steps of a qualification."""

import sys
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import typer

from ...algorithms.errors import InputError, suggest
from ...algorithms.names import name_key
from ..output import printable, say, say_decision, say_json
from ..stations import ask, open_record
from .files import FileScan, standard_of


class Guide:
    """It keeps nothing: the daemon knows how far a qualification has come, so one can resume."""

    def __init__(
        self, station: Path, instrument: str | None, timeout: float, as_json: bool
    ) -> None:
        self._station, self._timeout, self._as_json = station, timeout, as_json
        names = [each["name"] for each in ask(station, "status", timeout)["instruments"]]
        self._name = instrument or (names[0] if len(names) == 1 else "")
        if self._name not in names:
            problem = (
                f"There is no instrument {instrument!r}." if instrument else "Give --instrument."
            )
            raise InputError(f"{problem} {suggest(self._name, names)}")

    def lead(self, unattended: bool) -> None:
        """Every step that lacks scans."""
        state = self._state(files=False)
        asking = state["presented_by"] == "operator" and not unattended
        if asking and not sys.stdin.isatty():
            raise InputError("There is no terminal to prompt at. Use --step, or --unattended.")
        self._start(state)
        for step in (each for each in state["steps"] if each["taken"] < each["scans"]):
            if asking:
                _wait(step["prompt"])
            self._take(step)
        if asking:
            _wait("Take the standard away.")

    def scan(self, standard: str) -> None:
        state = self._state(files=False)
        steps = {name_key(each["standard"]): each for each in state["steps"]}
        if name_key(standard) not in steps:
            raise InputError(f"The profile has no step {standard!r}. {suggest(standard, steps)}")
        self._start(state)
        self._take(steps[name_key(standard)])

    def send(self, scans: Sequence[FileScan], step: str | None) -> None:
        from ...daemon.workflows.qualification.standard_files import command_for

        state = self._state(files=True)
        room = {each["standard"]: each["scans"] - each["taken"] for each in state["steps"]}
        standards = [standard_of(scan, list(room), step) for scan in scans]
        for name, count in Counter(standards).items():
            if count > room[name]:
                raise InputError(f"The step {name} takes {room[name]} more scans, not {count}.")
        self._start(state)
        for scan, standard in zip(scans, standards, strict=True):
            self._ask("note", note=command_for(standard, scan.name, scan.signal, scan.references))

    def say_progress(self) -> None:
        state = self._state()
        if self._as_json:
            say_json({"instrument": self._name, **state})
            return
        for step in state["steps"]:
            say(printable("{standard}: {taken} of {scans} scans".format(**step)))

    def finish(self, abandon: bool, report: Path | None) -> dict[str, Any]:
        from ...daemon.workflows.qualification.history import (
            history_report,
            qualifications,
            summary,
        )

        (event,) = self._ask("note", note={"kind": "qualification", "abandon": abandon})
        abandoned = event["kind"] == "qualification_abandoned"
        if report and not abandoned:
            with open_record(self._station) as record:
                history_report(qualifications(record, self._name, 50)).write(report)
        return {**summary(event), "abandoned": abandoned}

    def _ask(self, action: str, **fields: Any) -> Any:
        return ask(self._station, action, self._timeout, instrument=self._name, **fields)

    def _state(self, files: bool | None = None) -> dict[str, Any]:
        (own,) = (each for each in self._ask("status")["instruments"] if each["name"] == self._name)
        state: dict[str, Any] | None = own["qualification"]
        if state is None:
            raise InputError(f"{self._name} has no `qualification` profile in the station file.")
        if files is not None and files != (state["presented_by"] == "files"):
            how = "its own scans. Give no files" if files else "files of the standards. Name them"
            raise InputError(f"{self._name} is qualified on {how} after the station file.")
        return state

    def _start(self, state: dict[str, Any]) -> None:
        if not state["under_way"]:
            self._ask("note", note={"kind": "qualification_started"})

    def _take(self, step: dict[str, Any]) -> None:
        """A scan that does not arrive whole ends the command, and the next takes up from there."""
        for _ in range(step["scans"] - step["taken"]):
            (scan,) = self._ask("sample", standard=step["standard"])
            if scan["verdict"] == "invalid":
                say_decision(scan, self._as_json)
                typer.echo("Put that right and run `qualify` again, or add --abandon.", err=True)
                raise typer.Exit(1)


def _wait(prompt: str) -> None:
    typer.echo(f"{printable(prompt)} Then press Enter. ", err=True, nl=False)
    if not sys.stdin.readline():
        raise InputError("The qualification is unfinished. Run `qualify` again, or add --abandon.")
