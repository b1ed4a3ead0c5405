"""The Yokogawa AQ6375 and AQ6375B optical spectrum analysers, over VISA.

The analyser keeps its last trace, and gives it to whoever asks. Nothing in the protocol ties a
trace to a sweep, so most of this driver is the proof that a trace is whole and new.
"""

import re
import time
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ....algorithms.arrays import Floats
from ....algorithms.axis import Axis, Unit
from ....algorithms.spectra import Kind, Spectrum
from ...driver import Description, Driver, History, InstrumentError, Reading, Role
from ..replies import TRIES, ReplyError, Result, require_unit, retry
from .panel import Panel
from .settings import Aq6375Settings

if TYPE_CHECKING:
    from .session import Identity, Session


_POLL_S = 0.05
_MOST_POINTS = 50_001
_SWEEP_OVER = 1  # in the operation registers
_DEVICE_ERROR = 8  # in the standard event register
_NO_SIGNAL_DBM = -210.0
_BRIGHTEST_DBM = 30.0  # a watt, which the analyser would not survive
_LINEAR_ABOVE = -0.01  # no lamp gives a milliwatt in every slit's width, so this is not dBm


class Aq6375Driver(Driver[Aq6375Settings]):
    """The driver of an AQ6375, whose spectra are in nanowatts.

    A point without signal is NaN, and in a dark it is zero.
    """

    schema = Aq6375Settings
    _session: "Session"

    def check(self) -> None:
        self.settings.password()

    def open(self, history: History, until_done: bool) -> Description:
        from .session import Session  # which loads PyVISA

        settings, self._session = self.settings, Session(self.settings)
        identity = self._session.connect()
        self._accept(identity)
        self._panel = Panel(self._session, settings, identity.model.upper())
        self._has_error_register = self._session.answers("*ESR?")
        self._warnings: list[str] = []  # of the last sweep
        self._session.send(":ABOR")
        try:
            found, _ = self._retry(self._panel.apply)
        except ReplyError as error:
            raise InstrumentError(
                f"{error} Check the station file's values, and that the analyser's command format "
                "is its own and not AQ6317."
            ) from None
        details = {
            "model": identity.model,
            "serial_number": identity.serial_number,
            "firmware": identity.firmware,
            "settings": {**found, "trace": settings.trace},
            "unit": "nW",
        }
        standards = (Role.DARK, Role.REFERENCE) if settings.takes_dark else (Role.REFERENCE,)
        return Description(details, standards=standards)

    def acquire(self, expected: str | None) -> Reading:
        facts: dict[str, Any] = {}
        try:
            spectrum, failures = self._retry(lambda: self._measure(Role.SAMPLE, facts))
        except ReplyError as error:
            return Reading(None, metadata=facts, problem=f"{error} It was tried {TRIES} times.")
        return Reading(spectrum, metadata={**facts, "retried": failures} if failures else facts)

    def capture(self, role: Role) -> Spectrum:
        if not self.settings.auto_zero:
            self._session.send(":CAL:ZERO ONCE")
        return self._retry(lambda: self._measure(role, {}))[0]

    def health(self) -> Mapping[str, Any]:
        """Report changed settings and the last sweep's warnings.

        The analyser gives no temperature. Asking also keeps an idle connection open.
        """
        changed = self._panel.differences(self._retry(self._panel.read)[0])
        warnings = [f"On the analyser, {each}. The next sweep sets it back." for each in changed]
        return {"warnings": warnings + self._warnings}

    def close(self) -> None:
        if hasattr(self, "_session"):
            self._session.close()

    def _accept(self, identity: "Identity") -> None:
        maker, model, serial_number, _ = identity
        name = self.settings.resource
        if not re.fullmatch(r"YOKOGAWA.* AQ6375[A-Z]?", f"{maker} {model}".upper()):
            raise InstrumentError(
                f"{name} is a {maker} {model}, not a Yokogawa AQ6375. Check `resource`."
            )
        require_unit(serial_number, self.settings.serial_number, "serial_number", "resource")

    def _retry(self, work: Callable[[], Result]) -> tuple[Result, list[str]]:
        """Retry `work`, checking after each try that the replies are still in step."""

        def attempt() -> Result:
            try:
                result = work()
                self._session.confirm()
            except ReplyError:
                self._session.resynchronise()
                raise
            return result

        return retry(attempt)

    def _measure(self, role: Role, facts: dict[str, Any]) -> Spectrum:
        panel, settings = self._panel, self.settings
        self._halt()
        if changed := panel.differences(panel.read()):
            facts["restored"] = changed
            panel.apply()
        held = self._points()
        before = self._trace("Y", held) if held else np.empty(0)
        self._sweep()
        if (points := self._points()) != settings.points:
            raise ReplyError(
                f"The trace has {points} of {settings.points} points. Was the sweep stopped?"
            )
        dbm, metres = self._trace("Y", points), self._trace("X", points)
        if changed := panel.differences(panel.read()):
            raise ReplyError(f"The analyser was changed during the sweep: {'; '.join(changed)}.")
        lit = _check_levels(dbm, before)
        self._warnings = []
        if self._has_error_register and self._register("*ESR?") & _DEVICE_ERROR:
            facts["device_error"] = True  # some are harmless, and which is not documented
            self._warnings.append("The analyser reported an error. Look at its screen.")
        facts["no_signal_points"] = unlit = int(np.count_nonzero(~lit))
        if unlit and role is not Role.DARK:
            self._warnings.append(
                f"The last sweep had no signal at {unlit} of {points} points. Check the lamp and "
                "the fibre, or raise `sensitivity`."
            )
        power = np.where(lit, 10 ** (dbm / 10 + 6), 0.0 if role is Role.DARK else np.nan)
        return Spectrum(power, self._axis(metres), Kind.COUNTS)

    def _halt(self) -> None:
        """Stop any sweep under way, and wait for its end: it may have begun on another sample."""
        deadline = time.monotonic() + self.settings.reply_s
        while not self._register(":STAT:OPER:COND?") & _SWEEP_OVER:
            if time.monotonic() > deadline:
                raise ReplyError("An earlier sweep will not stop. Look at the analyser.")
            self._session.send(":ABOR")
            time.sleep(_POLL_S)

    def _sweep(self) -> None:
        """Start a sweep, and wait until both status registers show its end.

        The event alone may be an earlier sweep's, and the condition alone may be an abort's.
        """
        settings = self.settings
        self._session.send("*CLS;:INIT")
        started = busy = time.monotonic()
        ended = 0
        while True:
            now = time.monotonic()
            over = self._register(":STAT:OPER:COND?") & _SWEEP_OVER
            ended |= self._register(":STAT:OPER:EVEN?") & _SWEEP_OVER
            if over and ended:
                return
            if not over:
                busy = time.monotonic()
            elif now - busy > settings.reply_s:
                raise ReplyError("The sweep was stopped, or never began. Look at the analyser.")
            if now - started > settings.sweep_s:
                self._session.send(":ABOR")
                raise ReplyError(
                    f"The sweep did not end in {settings.sweep_s:g} s. Raise `sweep_s`, or lower "
                    "`points` or `sensitivity`."
                )
            time.sleep(_POLL_S)

    def _register(self, query: str) -> int:
        return round(self._session.number(query))

    def _points(self) -> int:
        points = self._register(f":TRAC:DATA:SNUM? {self.settings.trace}")
        if not 0 <= points <= _MOST_POINTS:
            raise ReplyError(f"The analyser says that its trace has {points} points.")
        return points

    def _trace(self, coordinate: str, points: int) -> Floats:
        """Read a trace twice, and return it if the two agree.

        A reply has no checksum, and a wrong digit still makes a number.
        """
        query = f":TRAC:{coordinate}? {self.settings.trace}"
        values = self._session.values(query, points)
        if not np.array_equal(values, self._session.values(query, points)):
            raise ReplyError("Two readings of one trace differ. Check the cable.")
        return values

    def _axis(self, metres: Floats) -> Axis:
        settings = self.settings
        grid = np.linspace(settings.start_nm, settings.stop_nm, settings.points)
        nm = np.round(1e9 * np.clip(metres, 0, 1), 3)
        if not np.abs(nm - grid).max() < 0.49 * settings.step_nm:
            raise ReplyError(
                "The trace is not at the wavelengths that were set. Check that the analyser shows "
                "wavelength and not frequency."
            )
        return Axis(nm, Unit.NANOMETRE)


def _check_levels(dbm: Floats, before: Floats) -> np.ndarray[Any, np.dtype[np.bool_]]:
    """Check that the levels are in dBm and new, and mark the points that have signal.

    Noise does not repeat to seven digits, and a sweep writes its last point last.
    """
    if dbm.min() > _LINEAR_ABOVE or dbm.max() > _BRIGHTEST_DBM:
        raise ReplyError("The levels are not in dBm. Set the analyser's level scale to LOG.")
    lit = dbm > _NO_SIGNAL_DBM + 1e-3
    if lit.any() and (last := np.flatnonzero(lit)[-1]) < len(before) and dbm[last] == before[last]:
        raise ReplyError("The trace still holds an earlier sweep's levels. Was the sweep stopped?")
    return lit
