"""The daemon's loop: receive, decide, commit, and only then acknowledge, answer and publish."""

import os
import time
from contextlib import ExitStack, closing
from functools import partial

import zmq

from ..algorithms.errors import InputError
from .console.config import listen
from .control.announcing import announce
from .control.control_socket import ControlSocket
from .control.handlers import DaemonCommands, handler_table
from .control.journal import Journal
from .control.requests import RequestHandler
from .control.status import instrument_status
from .fleet import launch as fleet
from .monitoring import launch as monitoring
from .monitoring.monitor import Monitor
from .pipeline.analysis import Analyser
from .pipeline.garbage import Garbage
from .pipeline.stream.receiver import Receiver
from .pipeline.supervisor import State, Supervisor
from .plant import launch as plant
from .protocol.events.station import Stopped
from .protocol.status import Status
from .records.clock_watch import ClockWatch
from .records.store import cubes
from .records.store.reader import open_record
from .records.store.writer import Writer
from .runtime import discovery
from .runtime.clock import timestamp
from .runtime.logs import log, logging_to
from .runtime.provenance import SOFTWARE, account
from .runtime.service_process import ServiceProcess
from .runtime.sockets import address_of, bind
from .runtime.station import Station
from .sealing import Sealer
from .workflows.starting import events_of_start
from .workflows.state import StationState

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
        """Set up a daemon, which `run` then starts.

        If `quiet`, the log is not also printed. `reason` is why the station file has changed.
        """
        self._station, self._until_done, self._quiet = station, until_done, quiet
        self._reason = reason
        default_operator = "unattended" if station.file.needs_sign_in else account()
        self._analysers = {
            name: Analyser(each.settings, default_operator, station.settings.data_dir)
            for name, each in station.instruments.items()
        }
        self._garbage = Garbage()
        self._stopping = False
        self._stopped_by: str | None = None

    def stop(self, by: str | None = None) -> None:
        self._stopping, self._stopped_by = True, self._stopped_by or by

    def run(self) -> None:
        with ExitStack() as resources:
            self._open(resources)
            while not (self._stopping and self._wound_down()):
                self._turn()
                self._stopping |= self._until_done and self._done()
            self._close()

    def _open(self, resources: ExitStack) -> None:
        station, data_dir = self._station, self._station.settings.data_dir
        resources.enter_context(logging_to(station.file, not self._quiet))
        self._writer = resources.enter_context(closing(Writer(data_dir)))
        cubes.sweep(data_dir / cubes.FOLDER)
        record = resources.enter_context(open_record(data_dir))
        self._monitor, self._clock = Monitor(station, record), ClockWatch(record)
        self._state = StationState(station, record)
        self._open_sockets(resources)
        self._supervisors = {
            name: Supervisor(each.driver, self._receiver, data_dir, self._until_done)
            for name, each in station.instruments.items()
        }
        for name, supervisor in self._supervisors.items():
            resources.callback(supervisor.kill)
            resources.callback(self._analysers[name].close)

        tell = partial(announce, self._publisher, self._control)
        self._journal = Journal(self._writer, self._state, tell, self._monitor.tally.committing)
        self._journal.add(
            events_of_start(record, station, self._addresses["publish"], self._reason)
        )
        self._journal.add(self._state.methods.activations_at_start(self._reason))
        handlers = handler_table(
            DaemonCommands(self._status, self.stop), *self._state.with_handlers
        )
        self._requests = RequestHandler(
            self._control, handlers, self._state, self._journal, self._supervisors
        )
        resources.callback(self._requests.close)
        self._open_services(resources)
        discovery.announce(data_dir, self._control.key, **self._addresses)

    def _open_sockets(self, resources: ExitStack) -> None:
        context = zmq.Context()
        resources.callback(context.destroy)
        self._publisher = bind(context, zmq.PUB, self._station.settings.publish, largest=1 << 10)
        self._receiver = Receiver(context, self._garbage.count)
        self._control = ControlSocket(context, self._garbage.count)
        self._poller = zmq.Poller()
        self._poller.register(self._receiver.socket, zmq.POLLIN)
        self._poller.register(self._control.socket, zmq.POLLIN)
        self._addresses = {
            "publish": address_of(self._publisher),
            "control": address_of(self._control.socket),
            "frames": address_of(self._receiver.socket),
        }

    def _open_services(self, resources: ExitStack) -> None:
        station = self._station
        self._services = [
            service
            for link in (plant, fleet, monitoring)
            for service in link.services(station, self._state.sessions, self._until_done)
        ]
        if station.file.console.enabled and not self._until_done:
            listener, console = listen(station.file)
            resources.enter_context(listener)
            module = f"{__package__}.console.server"
            self._services.append(ServiceProcess("console", module, listener, console))
            self._addresses["console"] = console.url
            log.info("The console is at %s", console.url)
        self._sealer = Sealer.of(station.file, self._writer.head["events"])
        self._services += [self._sealer] if self._sealer else []
        for service in self._services:
            resources.callback(service.close)

    def _turn(self) -> None:
        journal = self._journal
        journal.add(self._monitor.poll(self._stopping, journal.error))
        if journal.error:  # take on nothing that cannot be recorded; drivers keep their frames
            time.sleep(RETRY_S)
        else:
            expecting = self._requests.preparing or any(self._images_pending().values())
            wait_s = 0 if journal.is_behind else TICK_S / 10 if expecting else TICK_S
            self._poller.poll(round(1000 * wait_s))
            journal.add(self._clock.poll())
            self._analyse()
        recorded = journal.flush()
        self._requests.serve()
        if recorded:
            self._supervise()
            journal.add(self._garbage.report())
        self._control.poll(journal.error)
        for service in self._services:
            service.poll()
        journal.add(self._sealer.findings() if self._sealer else [])

    def _analyse(self) -> None:
        received = self._receiver.receive()
        for message, _ in received:
            self._supervisors[message.instrument].observe(message)
        for name, analyser in self._analysers.items():
            own = [each for each in received if each.message.instrument == name]
            self._journal.add(analyser.analyse(own, self._state.methods.in_use(name)))

    def _supervise(self) -> None:
        """Acknowledge what is on disk, and start, stop or replace the drivers."""
        self._receiver.acknowledge(pending := self._images_pending())
        drained = not self._receiver.socket.poll(0)
        for name, supervisor in self._supervisors.items():
            if self._stopping:
                supervisor.stop()
            if not pending[name] and (ended := supervisor.poll(drained)):
                cut_short = self._analysers[name].interrupted(self._state.methods.in_use(name))
                self._journal.add([*cut_short, *ended])

    def _close(self) -> None:
        journal = self._journal
        journal.add(self._monitor.poll(True, journal.error))
        journal.add(self._garbage.report(final=True))
        if journal.flush():  # first, so that nothing comes after `stopped`
            journal.add([Stopped(operator=self._stopped_by)])
            journal.flush()
        if journal.error:
            raise InputError(f"The record cannot be written: {journal.error}.")
        self._control.poll()
        if self._sealer:
            self._sealer.finish()
        for each in self._awaited() if self._until_done else ():
            if each.failures >= GIVE_UP_AFTER:
                raise InputError(f"Gave up on {each.name}: {each.error}")

    def _status(self) -> Status:
        station, state = self._station, self._state
        failing = (each for each in self._services if each.status["error"])
        return {
            "station": station.settings.name,
            "regulated": station.settings.regulated,
            "sign_in": state.sessions.sign_in_required,
            "software": SOFTWARE,
            "pid": os.getpid(),
            "time_utc": timestamp(time.time()),
            "publish": self._addresses["publish"],
            "console": self._addresses.get("console"),
            "record_error": self._journal.error,
            "free_bytes": self._monitor.free_bytes,
            "tally": self._monitor.tally.as_dict(),
            "alarms": [
                *self._monitor.alarms,
                *state.faults.alarms,
                *(f"{each.name}: {each.status['error']}" for each in failing),
            ],
            "head": self._writer.head,
            "garbage": self._garbage.total,
            "services": {each.name: each.status for each in self._services},
            "instruments": [
                instrument_status(
                    each,
                    state.methods.in_use(name),
                    self._supervisors[name],
                    self._analysers[name],
                    state.status(name),
                )
                for name, each in station.instruments.items()
            ],
        }

    def _images_pending(self) -> dict[str, int]:
        return {name: analyser.images_pending for name, analyser in self._analysers.items()}

    def _awaited(self) -> list[Supervisor]:
        instruments = self._station.instruments
        return [each for name, each in self._supervisors.items() if instruments[name].driver.finite]

    def _done(self) -> bool:
        return all(
            s.state is State.FINISHED or s.failures >= GIVE_UP_AFTER for s in self._awaited()
        )

    def _wound_down(self) -> bool:
        return bool(self._journal.error) or not any(s.process for s in self._supervisors.values())
