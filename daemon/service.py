"""The daemon's loop: receive, decide, commit, and only then acknowledge, answer and publish."""

import os
import sqlite3
import time
from contextlib import ExitStack, closing
from typing import Any

import zmq

from ..algorithms.errors import InputError
from .access.sessions import Sessions
from .console.site import listen
from .control.control_socket import ControlSocket
from .control.requests import Controls, RequestHandler
from .control.status import instrument_status
from .fleet import launch as fleet
from .monitoring import launch as monitoring
from .monitoring.monitor import Monitor
from .pipeline.analysis import Analyser
from .pipeline.garbage import Garbage
from .pipeline.stream.receiver import Receiver
from .pipeline.supervisor import State, Supervisor
from .plant import launch as plant
from .protocol.roles import Refusal
from .records.store import cubes
from .records.store.entries import Entry, event, public, public_json, timestamp
from .records.store.reader import open_record
from .records.store.writer import Writer
from .runtime import discovery
from .runtime.logs import log, log_event, logging_to
from .runtime.provenance import SOFTWARE, account
from .runtime.service_process import ServiceProcess
from .runtime.sockets import address_of, bind, offer
from .runtime.station import Station
from .sealing import Sealer
from .workflows.station_state import Bookkeeper

TICK_S = 0.05
RETRY_S = 0.5
GIVE_UP_AFTER = 4  # failures in a row of a driver that `until_done` is waiting for


class Daemon:
    """Runs a station in the calling thread. `stop` may be called from any other, or a signal.

    The caller holds `discovery.claim` on the data folder.
    """

    def __init__(
        self,
        station: Station,
        until_done: bool = False,
        quiet: bool = False,
        reason: str | None = None,
    ) -> None:
        """If `quiet`, the log is not also printed. `reason` is why the station file has changed."""
        self._station, self._until_done, self._quiet = station, until_done, quiet
        self._reason = reason
        default_operator = "unattended" if station.file.needs_sign_in else account()
        self._analysts = {
            name: Analyser(each, default_operator, station.settings.data_dir)
            for name, each in station.instruments.items()
        }
        self._garbage = Garbage()
        self._backlog: list[Entry] = []  # decided, and not yet on disk
        self._record_error: str | None = None
        self._stopping = False
        self._stopped_by: str | None = None

    def stop(self, by: str | None = None) -> None:
        self._stopping, self._stopped_by = True, self._stopped_by or by

    def run(self) -> None:
        with ExitStack() as resources:
            self._open(resources)
            self._backlog += [*self._opening_entries(), *self._books.opening, *self._books.poll()]
            while not (self._stopping and self._wound_down()):
                self._turn()
                self._stopping |= self._until_done and self._done()
            self._backlog += self._monitor.poll(True, self._record_error)
            stopped = event("stopped", operator=self._stopped_by)
            self._backlog += [*self._garbage.report(final=True), stopped]
            if not self._commit():
                raise InputError(f"The record cannot be written: {self._record_error}.")
            self._desk.poll()
            if self._sealer:
                self._sealer.finish()
            for each in self._awaited() if self._until_done else ():
                if each.failures >= GIVE_UP_AFTER:
                    raise InputError(f"Gave up on {each.name}: {each.error}")

    def _open(self, resources: ExitStack) -> None:
        settings = self._station.settings
        resources.enter_context(logging_to(self._station.file, not self._quiet))
        self._writer = resources.enter_context(closing(Writer(settings.data_dir)))
        cubes.sweep(settings.data_dir / cubes.FOLDER)
        record = resources.enter_context(open_record(settings.data_dir))
        self._monitor = Monitor(self._station, record)
        self._books = Bookkeeper(self._station, record, self._reason)
        self._door = Sessions(record, self._station.file)
        context = zmq.Context()
        resources.callback(context.destroy)
        self._publisher = bind(context, zmq.PUB, settings.publish, largest=1 << 10)
        self._hub, self._desk = (
            Receiver(context, self._garbage.count),
            ControlSocket(context, self._garbage.count),
        )
        self._supervisors = {
            name: Supervisor(each.driver, self._hub, settings.data_dir, self._until_done)
            for name, each in self._station.instruments.items()
        }
        for supervisor in self._supervisors.values():
            resources.callback(supervisor.kill)
            resources.callback(self._analysts[supervisor.name].close)
        controls = Controls(self._supervisors, self._status, self.stop, self._settle)
        self._reception = RequestHandler(
            self._station, self._desk, self._door, self._books, controls
        )
        resources.callback(self._reception.close)
        self._poller = zmq.Poller()
        self._poller.register(self._hub.socket, zmq.POLLIN)
        self._poller.register(self._desk.socket, zmq.POLLIN)
        sockets = {
            "publish": self._publisher,
            "control": self._desk.socket,
            "frames": self._hub.socket,
        }
        self._addresses = {name: address_of(socket) for name, socket in sockets.items()}
        self._companions = [
            companion
            for link in (plant, fleet, monitoring)
            for companion in link.companions(self._station, self._door, self._until_done)
        ]
        if self._station.file.console.enabled and not self._until_done:
            listener, site = listen(self._station.file)
            resources.enter_context(listener)
            self._companions.append(
                ServiceProcess("console", f"{__package__}.console.server", listener, site)
            )
            self._addresses["console"] = site.url
            log.info("The console is at %s", site.url)
        self._sealer = Sealer.of(self._station.file, self._writer.head["events"])
        self._companions += [self._sealer] if self._sealer else []
        for companion in self._companions:
            resources.callback(companion.close)
        discovery.announce(settings.data_dir, self._desk.key, **self._addresses)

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
        self._backlog += self._monitor.poll(self._stopping, self._record_error)
        if self._record_error:  # take on nothing that cannot be recorded; drivers keep their frames
            time.sleep(RETRY_S)
        else:
            expecting = self._reception.preparing or any(self._images_pending().values())
            wait_s = 0 if self._backlog else TICK_S / 10 if expecting else TICK_S
            self._poller.poll(round(1000 * wait_s))
            self._backlog += [*self._books.poll(), *self._door.poll()]
            self._analyse()
        for entry in self._reception.serve():
            self._backlog.append(entry)
        if self._commit():
            self._hub.acknowledge(pending := self._images_pending())
            drained = not self._hub.socket.poll(0)
            for supervisor in self._supervisors.values():
                if self._stopping:
                    supervisor.stop()
                if not pending[supervisor.name] and (ended := supervisor.poll(drained)):
                    self._backlog += [
                        *self._books.follow(self._analysts[supervisor.name].interrupted()),
                        *ended,
                    ]
            self._backlog += self._garbage.report()
        self._desk.poll(self._record_error)
        for companion in self._companions:
            companion.poll()
        self._backlog += self._sealer.findings() if self._sealer else []

    def _images_pending(self) -> dict[str, int]:
        return {name: analyst.images_pending for name, analyst in self._analysts.items()}

    def _analyse(self) -> None:
        deliveries = self._hub.receive()
        for report, _ in deliveries:
            self._supervisors[report.instrument].observe(report)
        for name, analyst in self._analysts.items():
            own = [delivery for delivery in deliveries if delivery.report.instrument == name]
            self._backlog += self._books.follow(analyst.entries(own))

    def _commit(self) -> bool:
        """Whether all that has been decided is on disk. Nobody hears of it before."""
        try:
            if not (self._backlog or self._record_error):
                self._writer.check()  # an idle station must say so too
                return True
            with self._monitor.tally.committing(self._backlog):
                rows = self._writer.append(self._backlog)
        except (sqlite3.Error, InputError, OSError) as error:
            if (cause := str(error).rstrip(".")) != self._record_error:
                log.error("The record cannot be written (%s). No verdicts until it can.", cause)
            self._record_error = cause
            return False
        answers: dict[str, list[dict[str, Any]]] = {}
        for entry, row in zip(self._backlog, rows, strict=True):
            offer(self._publisher, [entry.table[:-1].encode(), public_json(entry.table, row)])
            if entry.order:
                answers.setdefault(entry.order, []).append(public(entry.table, row))
            if entry.table == "events":
                log_event(public("events", row))
        for order, views in answers.items():
            self._desk.answer(order, views)
        self._backlog = []
        if self._record_error:
            self._backlog.append(event("record_recovered", cause=self._record_error))
            self._record_error = None
            return self._commit()
        return True

    def _settle(self) -> None:
        if self._record_error or not self._commit():  # a try for each caller would hold the loop
            problem = f"The record cannot be written ({self._record_error}), so nothing is done."
            raise Refusal(problem, "unavailable")

    def _status(self) -> dict[str, Any]:
        station = self._station
        return {
            "station": station.settings.name,
            "regulated": station.settings.regulated,
            "sign_in": self._door.sign_in_required,
            "software": SOFTWARE,
            "pid": os.getpid(),
            "time_utc": timestamp(time.time()),
            "publish": self._addresses["publish"],
            "console": self._addresses.get("console"),
            "record_error": self._record_error,
            **self._monitor.status(),
            "alarms": [
                *self._monitor.alarms,
                *(f"{c.name}: {c.status['error']}" for c in self._companions if c.status["error"]),
            ],
            "head": self._writer.head,
            "garbage": self._garbage.total,
            "services": {each.name: each.status for each in self._companions},
            "instruments": [
                instrument_status(each, self._supervisors[name], self._analysts[name])
                | self._books.status(name)
                for name, each in station.instruments.items()
            ],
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
