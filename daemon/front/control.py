"""Asking a running daemon: its status, measurements, and the commands that it records."""

from __future__ import annotations

import time
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, Literal, NamedTuple, TypeVar, cast

from ...algorithms.errors import InputError
from ...algorithms.spectra import References, Signal
from ...config.station import data_folder
from ..protocol import client, commands
from ..protocol.commands import checked
from ..protocol.requests import LARGEST_REQUEST
from ..protocol.roles import Actor, ActorJson, Right
from ..protocol.shapes import DecisionJson, EventJson
from ..protocol.status import InstrumentStatus, QualificationStatus, QualificationStep, Status
from ..runtime.discovery import is_claimed

if TYPE_CHECKING:  # `status` has no use for the events' classes
    from ..protocol.events import Event, instruments, methods, signatures, users, work
    from ..workflows.qualification.shapes import QualificationOutcome

__all__ = [
    "LARGEST_REQUEST",
    "Credentials",
    "DecisionJson",
    "InstrumentStatus",
    "QualificationStatus",
    "QualificationStep",
    "Recorded",
    "Right",
    "RunningDaemon",
    "checked",
    "commands",
    "describe_annotation",
]

E = TypeVar("E", bound="Event")


class Credentials(NamedTuple):
    """Who stands behind a command: a claimed name if the station has no sign-in, or a password."""

    user: str | None = None
    password: str | None = None


class NewSession(ActorJson):
    """The answer to a sign-in."""

    session: str


@dataclass(frozen=True)
class Recorded(Generic[E]):
    """The event that a command became, as the JSON that programs are given and as its class."""

    json: EventJson

    @property
    def event(self) -> E:
        from ..records.store.entries import read_public_event

        return cast(E, read_public_event(self.json))


class RunningDaemon:
    """A station's running daemon. What it refuses, or does not do in time, is an `InputError`.

    Requests carry the `session` of a sign-in, or the name that a `user` claims without one.
    """

    def __init__(
        self, station: Path, timeout_s: float, session: str | None = None, user: str | None = None
    ) -> None:
        self._station, self._timeout_s = station, timeout_s
        self._caller = {"session": session, "user": user}

    def status(self) -> Status:
        """Return the status, after waiting for a daemon that is still starting."""
        return cast(Status, self._send(commands.GetStatus()))

    def stop(self) -> None:
        """Stop the daemon cleanly, and wait until it has let go of its data folder."""
        self._send(commands.StopDaemon())
        folder, deadline = data_folder(self._station), time.monotonic() + self._timeout_s
        while is_claimed(folder):
            if time.monotonic() > deadline:
                raise InputError(f"The daemon is still stopping after {self._timeout_s:g} s.")
            time.sleep(0.05)

    def sign_in(self, user: str, password: str) -> NewSession:
        return cast(NewSession, self._send(commands.SignIn(), user=user, password=password))

    def sign_out(self) -> None:
        self._send(commands.SignOut())

    def actor(self) -> Actor:
        """Return who the daemon takes the caller to be, with their rights."""
        return Actor(**self._send(commands.WhoAmI()))

    def change_password(self, present: str, new: str) -> None:
        self._send(commands.ChangePassword(), password=present, new_password=new)

    def measure(self, command: commands.Measure, instrument: str | None) -> list[DecisionJson]:
        """Take one sample, and return its decisions: one for each tablet of an image."""
        return cast(list[DecisionJson], self._send(command, instrument=instrument))

    def capture(
        self, role: Literal["dark", "reference"], instrument: str | None
    ) -> Recorded[instruments.StandardCaptured]:
        command = commands.CaptureDark() if role == "dark" else commands.CaptureReference()
        return self._record(command, instrument=instrument)

    def record(
        self,
        command: commands.Command,
        instrument: str | None = None,
        by: Credentials | None = None,
        attachment: bytes = b"",
    ) -> Recorded[Event]:
        """Send any command that becomes an event. The methods below also know the event's class."""
        return self._record(command, by, instrument=instrument, attachment=attachment)

    def open_delivery(self, command: commands.OpenDelivery) -> Recorded[work.DeliveryOpened]:
        return self._record(command)

    def start_batch(
        self, command: commands.StartBatch, instrument: str | None
    ) -> Recorded[work.BatchStarted]:
        return self._record(command, instrument=instrument)

    def close_batch(self, instrument: str | None) -> Recorded[work.BatchClosed]:
        return self._record(commands.CloseBatch(), instrument=instrument)

    def submit_method(
        self, command: commands.SubmitMethod, content: bytes, by: Credentials
    ) -> Recorded[methods.MethodSubmitted]:
        """Submit a method file's `content`, which is empty if the command names a held draft."""
        return self._record(command, by, attachment=content)

    def annotate(
        self, command: commands.Sign | commands.ResolveReview | commands.Explain, by: Credentials
    ) -> Recorded[signatures.Annotation]:
        """Sign, resolve or explain another row of the record."""
        return self._record(command, by)

    def add_user(self, command: commands.AddUser, password: str) -> Recorded[users.UserAdded]:
        return self._record(command, new_password=password)

    def change_user(
        self, command: commands.ChangeUser, password: str | None
    ) -> Recorded[users.UserChanged]:
        """Change an account, and give it a temporary `password` unless that is None."""
        return self._record(command, new_password=password)

    def enter_standard_scan(
        self, instrument: str, standard: str, name: str, signal: Signal, references: References
    ) -> None:
        """Add a scan from a file to the qualification that is under way."""
        from ..workflows.qualification.standard_files import command_for

        self._send(command_for(standard, name, signal, references), instrument=instrument)

    def finish_qualification(self, instrument: str, abandon: bool) -> QualificationOutcome:
        """End a qualification, and return its result, which says whether it was `abandoned`."""
        from ..workflows.qualification.history import outcome

        ended = self.record(commands.FinishQualification(abandon=abandon), instrument)
        return outcome(ended.json)

    def _record(
        self, command: commands.Command, by: Credentials | None = None, **fields: Any
    ) -> Recorded[Any]:
        return Recorded(self._send(command, **(by._asdict() if by else {}), **fields)[0])

    def _send(self, command: commands.Command, **fields: Any) -> Any:
        fields = {**self._caller, **fields}
        return client.send(data_folder(self._station), command, self._timeout_s, **fields)


def describe_annotation(annotation: signatures.Annotation, subject: str | None = None) -> str:
    """Say what was signed, resolved or explained, by whom, and in which event.

    `subject` is what a person would call the row, such as `batch:B7`, if not by its number.
    """
    from ..protocol.events.signatures import ReviewResolved, RowSigned

    name = annotation.operator
    if isinstance(annotation, RowSigned | ReviewResolved):
        name = annotation.signature["full_name"] or name
    sentence = annotation.model_copy(update={"subject": subject or annotation.subject}).describe()
    return f"{sentence} By {name}, in event {annotation.stamp.seq}."
