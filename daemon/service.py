"""The daemon's loop: receive, decide, commit, and only then acknowledge, answer and publish."""

import os
import sqlite3
import time
from contextlib import ExitStack, closing
from dataclasses import replace
from typing import Any

import zmq

from ..algorithms.errors import InputError
from . import presence
from .analysis import Analyst
from .books.keeper import Bookkeeper
from .desk import Caller, Desk
from .garbage import Garbage
from .logs import log, log_event, logging_to
from .provenance import SOFTWARE, account
from .records.entries import Entry, event, public, timestamp, to_json
from .records.reader import open_record
from .records.writer import Writer
from .station import Station
from .stream.hub import Hub
from .stream.sockets import address_of, bind, offer
from .supervisor import State, Supervisor

BATCH = 256  # the most messages in one commit
TICK_S = 0.05
RETRY_S = 0.5
GIVE_UP_AFTER = 4  # failures in a row of a driver that `until_done` is waiting for


class Daemon:
    """Runs a station in the calling thread. `stop` may be called from any other, or a signal.

    The caller holds `presence.claim` on the data folder.
    """

    def __init__(self, station: Station, until_done: bool = False, console: bool = True) -> None:
        self._station, self._until_done, self._console = station, until_done, console
        self._analysts = {name: Analyst(each) for name, each in station.instruments.items()}
        self._garbage = Garbage()
        self._backlog: list[Entry] = []  # decided, and not yet on disk
        self._record_error: str | None = None
        self._stopping = False

    def stop(self) -> None:
        self._stopping = True

    def run(self) -> None:
        with ExitStack() as resources:
            self._open(resources)
            self._backlog += [*self._opening_entries(), *self._books.tend()]
            while not (self._stopping and self._wound_down()):
                self._turn()
                self._stopping |= self._until_done and self._done()
            self._backlog += [*self._garbage.report(final=True), event("stopped")]
            if not self._commit():
                raise InputError(f"The record cannot be written: {self._record_error}.")
            self._desk.tend()
            for each in self._awaited() if self._until_done else ():
                if each.failures >= GIVE_UP_AFTER:
                    raise InputError(f"Gave up on {each.name}: {each.error}")

    def _open(self, resources: ExitStack) -> None:
        settings = self._station.settings
        resources.enter_context(logging_to(settings.data_dir, self._console))
        self._writer = resources.enter_context(closing(Writer(settings.data_dir)))
        self._books = Bookkeeper(
            self._station, resources.enter_context(open_record(settings.data_dir))
        )
        context = zmq.Context()
        resources.callback(context.destroy)
        self._publisher = bind(context, zmq.PUB, settings.publish, largest=1 << 10)
        self._hub, self._desk = (
            Hub(context, self._garbage.count),
            Desk(context, self._garbage.count),
        )
        self._supervisors = {
            name: Supervisor(each.driver, self._hub, settings.data_dir, self._until_done)
            for name, each in self._station.instruments.items()
        }
        for supervisor in self._supervisors.values():
            resources.callback(supervisor.kill)
        self._poller = zmq.Poller()
        self._poller.register(self._hub.socket, zmq.POLLIN)
        self._poller.register(self._desk.socket, zmq.POLLIN)
        sockets = {
            "publish": self._publisher,
            "control": self._desk.socket,
            "frames": self._hub.socket,
        }
        self._addresses = {name: address_of(socket) for name, socket in sockets.items()}
        presence.announce(settings.data_dir, self._desk.key, **self._addresses)

    def _opening_entries(self) -> list[Entry]:
        cause = "The daemon ended without closing this run."
        interrupted = [
            event("run_interrupted", instrument, run=run, error=cause)
            for instrument, run in self._writer.unclosed_runs()
        ]
        started = event(
            "started",
            station=self._station.settings.name,
            software=SOFTWARE,
            operator=account(),
            publish=self._addresses["publish"],
            station_file=self._station.text,
        )
        return [*interrupted, started]

    def _turn(self) -> None:
        if self._record_error:  # take on nothing that cannot be recorded; drivers keep their frames
            time.sleep(RETRY_S)
        else:
            self._poller.poll(0 if self._backlog else round(1000 * TICK_S))
            self._analyse()
            self._backlog += self._books.tend()
        for caller in self._desk.callers():
            self._serve(caller)
        if self._commit():
            self._hub.acknowledge()
            drained = not self._hub.socket.poll(0)
            for supervisor in self._supervisors.values():
                if self._stopping:
                    supervisor.stop()
                if ended := supervisor.tend(drained):
                    self._backlog += [
                        *self._books.follow(self._analysts[supervisor.name].interrupted()),
                        *ended,
                    ]
            self._backlog += self._garbage.report()
        self._desk.tend()

    def _analyse(self) -> None:
        deliveries = self._hub.receive(BATCH)
        for report, _ in deliveries:
            self._supervisors[report.instrument].observe(report)
        for name, analyst in self._analysts.items():
            own = [delivery for delivery in deliveries if delivery.report.instrument == name]
            self._backlog += self._books.follow(analyst.entries(own))

    def _commit(self) -> bool:
        """Whether all that has been decided is on disk. Nobody hears of it before."""
        if not self._backlog:
            return True
        try:
            rows = self._writer.append(self._backlog)
        except (sqlite3.Error, InputError, OSError) as error:  # the last two from a cube's file
            if not self._record_error:
                log.error("The record cannot be written (%s). No verdicts until it can.", error)
            self._record_error = str(error).rstrip(".")
            return False
        answers: dict[str, list[dict[str, Any]]] = {}
        for entry, row in zip(self._backlog, rows, strict=True):
            view = public(entry.table, row)
            if entry.order:
                answers.setdefault(entry.order, []).append(view)
            offer(self._publisher, [entry.table[:-1].encode(), to_json(view).encode()])
            if entry.table == "events":
                log_event(view)
        for order, views in answers.items():
            self._desk.answer(order, views)
        self._backlog = []
        if self._record_error:
            self._backlog.append(event("record_recovered", cause=self._record_error))
            self._record_error = None
            return self._commit()
        return True

    def _serve(self, caller: Caller) -> None:
        if caller.request.action == "stop":
            self.stop()
        try:
            if caller.request.action in ("status", "stop"):
                self._desk.reply(caller, result=self._status())
            else:
                self._accept(caller)
        except InputError as refusal:
            self._desk.reply(caller, error=str(refusal))
        except sqlite3.Error as error:
            self._desk.reply(caller, error=f"The record cannot be read: {error}.")

    def _accept(self, caller: Caller) -> None:
        request = caller.request
        if not self._commit():  # the books answer from the record, which must be up to date
            raise InputError(
                f"The record cannot be written ({self._record_error}), so nothing is done."
            )
        if request.action == "note":
            if request.note is None:
                raise InputError("The request holds no note.")
            entry = self._books.enter(request.note, request.instrument, request.operator)
            self._backlog.append(replace(entry, order=self._desk.hold(caller)))
            return
        name, request = self._station.choose(request.instrument), self._books.complete(request)
        instrument = self._station.instruments[name]
        if not instrument.driver.takes_orders:
            raise InputError(f"{name} takes its samples by itself, and cannot be asked for one.")
        if request.expected is not None and not (request.collect or instrument.method.method.names):
            raise InputError(f"The method of {name} cannot verify an expected material.")
        self._desk.queue(replace(caller, request=request), self._supervisors[name])

    def _status(self) -> dict[str, Any]:
        instruments = [
            {
                "name": name,
                "state": each.state.value,
                "pid": each.process.pid if each.process else None,
                "error": each.error,
                "details": each.details,
                "health": each.health,
                "standards": [role.value for role in self._analysts[name].standards.needed],
                "method_hash": self._station.instruments[name].method.hash,
                "captured_utc": {
                    role.value: timestamp(standard.time)
                    for role, standard in self._analysts[name].standards.held.items()
                },
                **self._books.status(name),
            }
            for name, each in self._supervisors.items()
        ]
        return {
            "station": self._station.settings.name,
            "pid": os.getpid(),
            "publish": self._addresses["publish"],
            "record_error": self._record_error,
            "garbage": self._garbage.total,
            "instruments": instruments,
        }

    def _awaited(self) -> list[Supervisor]:
        instruments = self._station.instruments
        return [each for name, each in self._supervisors.items() if instruments[name].driver.finite]

    def _done(self) -> bool:
        return all(
            s.state is State.FINISHED or s.failures >= GIVE_UP_AFTER for s in self._awaited()
        )

    def _wound_down(self) -> bool:
        return bool(self._record_error) or not any(s.process for s in self._supervisors.values())
