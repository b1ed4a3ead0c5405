"""Failures of work that changes no verdict, such as charts. They alarm, and stop no instrument."""

from ..runtime.logs import log


class Faults:
    """Each part of the work that has raised an exception since the daemon started."""

    def __init__(self) -> None:
        self._alarms: dict[str, str] = {}

    @property
    def alarms(self) -> list[str]:
        return list(self._alarms.values())

    def note(self, work: str, error: Exception) -> None:
        """Raise the alarm. Only the first failure is logged, since every sample may repeat it."""
        if work not in self._alarms:
            log.error("%s failed", work, exc_info=error)
            self._alarms[work] = (
                f"{work} failed ({type(error).__name__}), and may be incomplete. Verdicts are "
                "not affected. Keep the daemon's log."
            )
