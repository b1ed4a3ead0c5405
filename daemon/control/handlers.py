"""The one table of commands and their handlers."""

from collections.abc import Callable
from dataclasses import dataclass

from ..protocol.commands import COMMANDS, Command, GetStatus, StopDaemon
from ..protocol.handling import Call, Handler, Reply, handlers_of, handles
from ..protocol.status import Status


@dataclass(frozen=True)
class DaemonCommands:
    """The handlers of the commands on the daemon itself."""

    status: Callable[[], Status]
    stop: Callable[[str], None]  # given the name of whoever asks

    @handles(GetStatus)
    def get_status(self, _: GetStatus, call: Call) -> Reply:
        return Reply(self.status())

    @handles(StopDaemon)
    def stop_daemon(self, _: StopDaemon, call: Call) -> Reply:
        self.stop(call.actor.name)
        return Reply(self.status())


def handler_table(*owners: object) -> dict[type[Command], Handler]:
    """Each class of command, with the one method of these objects that `handles` it."""
    found = [pair for owner in owners for pair in handlers_of(owner)]
    for command in COMMANDS.values():
        if (count := sum(handled is command for handled, _ in found)) != 1:
            raise TypeError(f"{command.__name__} has {count} handlers, and needs one.")
    return dict(found)
