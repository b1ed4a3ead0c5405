"""Taking a running daemon through the steps of a qualification."""

import sys
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import typer

from ...algorithms.errors import InputError, suggest
from ...algorithms.names import name_key
from ...daemon.front.control import QualificationStatus, QualificationStep, commands
from ..output import printable, say, say_decision, say_json
from ..stations import connect
from .files import FileScan, standard_of


class QualificationSteps:
    """The steps of one instrument's qualification, as a running daemon takes them.

    The daemon keeps the progress, so a later command can resume it.
    """

    def __init__(
        self, station: Path, instrument: str | None, timeout: float, as_json: bool
    ) -> None:
        self._station, self._daemon, self._as_json = station, connect(station, timeout), as_json
        names = [each["name"] for each in self._daemon.status()["instruments"]]
        self._name = instrument or (names[0] if len(names) == 1 else "")
        if self._name not in names:
            problem = (
                f"There is no instrument {instrument!r}." if instrument else "Give --instrument."
            )
            raise InputError(f"{problem} {suggest(self._name, names)}")

    def take_remaining(self, unattended: bool) -> None:
        """Take every step that lacks scans, with a prompt before each if a person is needed."""
        state = self._state(files=False)
        asking = state["presented_by"] == "operator" and not unattended
        if asking and not sys.stdin.isatty():
            raise InputError("There is no terminal to prompt at. Use --step, or --unattended.")
        self._start(state)
        for step in (each for each in state["steps"] if each["taken"] < each["scans"]):
            if asking:
                _wait_for_enter(step["prompt"])
            self._take(step)
        if asking:
            _wait_for_enter("Take the standard away.")

    def take_one(self, standard: str) -> None:
        """Take the scans that one step lacks."""
        state = self._state(files=False)
        steps = {name_key(each["standard"]): each for each in state["steps"]}
        if name_key(standard) not in steps:
            raise InputError(f"The profile has no step {standard!r}. {suggest(standard, steps)}")
        self._start(state)
        self._take(steps[name_key(standard)])

    def send_files(self, scans: Sequence[FileScan], step: str | None) -> None:
        """Enter scans from files, unless a step would then have too many."""
        state = self._state(files=True)
        room = {each["standard"]: each["scans"] - each["taken"] for each in state["steps"]}
        standards = [standard_of(scan, list(room), step) for scan in scans]
        for name, count in Counter(standards).items():
            if count > room[name]:
                raise InputError(f"The step {name} takes {room[name]} more scans, not {count}.")
        self._start(state)
        for scan, standard in zip(scans, standards, strict=True):
            self._daemon.enter_standard_scan(
                self._name, standard, scan.name, scan.signal, scan.references
            )

    def say_progress(self) -> None:
        state = self._state()
        if self._as_json:
            say_json({"instrument": self._name, **state})
            return
        for step in state["steps"]:
            say(printable("{standard}: {taken} of {scans} scans".format(**step)))

    def finish(self, abandon: bool, report: Path | None) -> dict[str, Any]:
        """End the qualification, and return its result."""
        from ...daemon.front.work import qualification_results

        result = self._daemon.finish_qualification(self._name, abandon)
        if report and not result["abandoned"]:
            qualification_results(self._station, self._name, 50, report)
        return dict(result)

    def _state(self, files: bool | None = None) -> QualificationStatus:
        """Return the progress. With `files`, refuse if that is not where its scans come from."""
        instruments = self._daemon.status()["instruments"]
        (state,) = (each["qualification"] for each in instruments if each["name"] == self._name)
        if state is None:
            raise InputError(f"{self._name} has no `qualification` profile in the station file.")
        if files is not None and files != (state["presented_by"] == "files"):
            how = "its own scans. Give no files" if files else "files of the standards. Name them"
            raise InputError(f"{self._name} is qualified on {how} after the station file.")
        return state

    def _start(self, state: QualificationStatus) -> None:
        if not state["under_way"]:
            self._daemon.record(commands.StartQualification(), self._name)

    def _take(self, step: QualificationStep) -> None:
        """Take a step's remaining scans. An invalid one ends the command, which can be resumed."""
        for _ in range(step["scans"] - step["taken"]):
            (scan,) = self._daemon.measure(commands.Measure(standard=step["standard"]), self._name)
            if scan["verdict"] == "invalid":
                say_decision(scan, self._as_json)
                typer.echo("Put that right and run `qualify` again, or add --abandon.", err=True)
                raise typer.Exit(1)


def _wait_for_enter(prompt: str) -> None:
    typer.echo(f"{printable(prompt)} Then press Enter. ", err=True, nl=False)
    if not sys.stdin.readline():
        raise InputError("The qualification is unfinished. Run `qualify` again, or add --abandon.")
