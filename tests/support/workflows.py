"""The daemon's state, handlers and journal on a real record, with no processes or sockets."""

import time
from contextlib import nullcontext

from spectraqc.daemon.control.handlers import DaemonCommands, handler_table
from spectraqc.daemon.control.journal import Journal
from spectraqc.daemon.protocol.decisions import Decided, Result
from spectraqc.daemon.protocol.handling import Call, Reply
from spectraqc.daemon.protocol.requests import Request
from spectraqc.daemon.protocol.roles import Actor, Right
from spectraqc.daemon.runtime.clock import timestamp
from spectraqc.daemon.workflows.starting import events_of_start
from spectraqc.daemon.workflows.state import StationState


class Started:
    """One life of a daemon. `committed` has each fact that it has announced."""

    def __init__(self, station, writer, record):
        self.state, self.committed = StationState(station, record), []
        self.journal = Journal(writer, self.state, self._hear, lambda _: nullcontext())
        self._handlers = handler_table(DaemonCommands(dict, print), *self.state.with_handlers)
        self.journal.add(events_of_start(record, station, "tcp://127.0.0.1:1", None))
        self.add(*self.state.methods.activations_at_start(None))

    def add(self, *facts):
        """Queue facts as if from a driver, and give all that is then committed."""
        before = len(self.committed)
        self.journal.add(facts)
        self.journal.flush()
        return self.committed[before:]

    def enter(self, command, by="ann", instrument=None, **prepared):
        """Handle a command from a signed-in user who has every right."""
        self.journal.require_up_to_date()
        request = Request(key="", action="note", deadline=0, operator=by, instrument=instrument)
        call = Call(request, Actor(by, by, frozenset(Right), authenticated=True), **prepared)
        outcome = self._handlers[type(command)](command, call)
        return self.journal.enter(outcome.facts if isinstance(outcome, Reply) else outcome)

    def decided(self, instrument="nir", result=None, **fields):
        """A test by the method in use, which passed unless a `result` is given."""
        labels = {"sample_id": "s", "expected": None, "lot": None, "container": None}
        origin = {"operator": "ann", "run": "1", "frame": 1, "part": 1}
        return Decided(
            instrument=instrument,
            purpose="test",
            method_hash=self.state.methods.in_use(instrument).hash,
            result=result or Result("pass"),
            acquired_utc=timestamp(time.time()),
            **labels | origin | fields,
        )

    def _hear(self, committed):
        self.committed += [fact for fact, _ in committed]
