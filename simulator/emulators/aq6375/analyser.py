"""The inside of an emulated AQ6375: its settings, traces, status registers and SCPI commands."""

import struct
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from ....algorithms.axis import Axis, Unit
from ...spectrometer import Spectrometer
from ...stage import Stage

# The capitals are the short form. IMMediate and DATA may be left out, and so mean nothing.
_KEYWORDS = (
    "ABORt ACTive ATTRibute AUTO BANDwidth BWIDth CALibration CENTer CONDition DATA EVENt FORMat "
    "IMMediate INITiate OPERation POINts RESolution SENSe SMODe SNUMber SPAN SPEed STARt STATus "
    "STOP SWEep TRACe WAVelength X Y ZERO TRA TRB TRC TRD TRE TRF TRG"
)
_WORDS = {
    spelling: "BANDWIDTH" if word == "BWIDth" else word.upper()
    for word in _KEYWORDS.split()
    for spelling in (word.upper(), "".join(filter(str.isupper, word)))
}
_TRACES = [f"TR{letter}" for letter in "ABCDEFG"]
_ON_OFF = {"OFF": 0, "ON": 1}
_CHOICES = {
    "INITIATE SMODE": {"SING": 1, "SINGLE": 1, "REP": 2, "REPEAT": 2, "AUTO": 3, "SEGM": 4},
    "SENSE SENSE": {"NHLD": 0, "NAUT": 1, "MID": 2, "HIGH1": 3, "HIGH2": 4, "HIGH3": 5, "NORM": 6},
    "SENSE SWEEP POINTS AUTO": _ON_OFF,
    "SENSE SWEEP SPEED": {"1X": 0, "2X": 1},
    "CALIBRATION ZERO": _ON_OFF,
    **{
        f"TRACE ATTRIBUTE {name}": {"WRITE": 0, "FIX": 1, "MAX": 2, "MIN": 3, "RAVG": 4, "CALC": 5}
        for name in _TRACES
    },
}
_NOISE_COUNTS = (15, 15, 1.5, 0.8, 0.4, 0.2, 5)  # by sensitivity
_MILLIWATTS_PER_COUNT = 1e-9  # for each nanometre of slit
QUERY_ERROR, DEVICE_ERROR, EXECUTION_ERROR, COMMAND_ERROR = 4, 8, 16, 32


@dataclass
class Trace:
    nm: list[float] = field(default_factory=list)
    dbm: list[float] = field(default_factory=list)


class Analyser:
    def __init__(
        self, stage: Stage, variant: Mapping[str, str], take_fault: Callable[[str], bool]
    ) -> None:
        self._stage, self._variant, self._take_fault = stage, variant, take_fault
        self.identity = f"YOKOGAWA,{variant['model']},EMULATED1,02.08"
        self.optics = Spectrometer(dark_counts=0, lamp_drift=0)
        self.sweep_s, self.zeroing_s = 0.02, 0.3  # far quicker than the real ones
        self.native = True  # and not in the AQ6317's command format
        self.sweeps = self.zeroings = self.events = self.errors = 0
        self.zeroing_until = 0.0
        self.traces = {name: Trace() for name in _TRACES}
        self._rng = np.random.default_rng(6375)
        self._linear = False
        self._reset()

    def execute(self, message: str) -> bytes | None:
        """Execute a message, and return its queries' answers, joined.

        An error drops the rest of the message.
        """
        answers = []
        for unit in filter(str.strip, message.upper().split(";")):
            self._advance()
            header, _, argument = unit.strip().partition(" ")
            try:
                answer = self._dispatch(header, argument.replace(" ", ""))
            except (KeyError, ValueError) as error:
                self.errors |= COMMAND_ERROR if isinstance(error, KeyError) else EXECUTION_ERROR
                break
            if answer is not None:
                answers.append(answer if isinstance(answer, bytes) else str(answer).encode())
        return b";".join(answers) if answers else None

    def _reset(self) -> None:
        self.start, self.stop, self.slit, self.points = 1200.0, 2400.0, 0.05, 1001
        self.format, self.active = "ASCII", "TRA"
        self.chosen = dict.fromkeys(_CHOICES, 1) | {"INITIATE SMODE": 2, "SENSE SENSE": 2}
        self.chosen |= {"TRACE ATTRIBUTE TRA": 0, "SENSE SWEEP SPEED": 0}
        if self._variant["model"] == "AQ6375":
            del self.chosen["SENSE SWEEP SPEED"]
        if self._variant["zero_command"] == "unknown":
            del self.chosen["CALIBRATION ZERO"]
        self._running: tuple[float, Trace] | None = None

    def _dispatch(self, header: str, argument: str) -> bytes | str | int | None:
        if header == "*IDN?":
            return self.identity
        if not self.native:
            raise KeyError(header)
        name = header.removesuffix("?")
        if not name.startswith("*"):
            words = [_WORDS[word] for word in name.removeprefix(":").split(":")]
            name = " ".join(word for word in words if word not in ("IMMEDIATE", "DATA"))
            name = name.replace("ZERO AUTO", "ZERO")
        if header.endswith("?"):
            return self._query(name, argument)
        self._do(name, argument)
        return None

    def _query(self, name: str, argument: str) -> bytes | str | int:
        match name.split():
            case ["*ESR"] if self._variant["error_register"] == "known":
                errors, self.errors = self.errors, 0
                return errors
            case ["STATUS", "OPERATION", "EVENT"]:
                events, self.events = self.events, 0
                return events
            case ["STATUS", "OPERATION", "CONDITION"]:
                return int(self._running is None)
            case ["SENSE", "WAVELENGTH", which]:
                return _real(1e-9 * self._range()[which])
            case ["SENSE", "BANDWIDTH", "RESOLUTION"]:
                return _real(1e-9 * self.slit)
            case ["SENSE", "SWEEP", "POINTS"]:
                return self.points
            case ["FORMAT"]:
                return self.format
            case ["TRACE", "ACTIVE"]:
                return self.active
            case ["TRACE", "SNUMBER"]:
                return len(self.traces[argument].nm)
            case ["TRACE", "X" | "Y" as coordinate]:
                return self._list(coordinate, *argument.split(","))
        return self.chosen[name]

    def _do(self, name: str, argument: str) -> None:
        match name.split():
            case ["*RST"]:
                self._reset()
            case ["*CLS"]:
                self.events = self.errors = 0
            case ["INITIATE"] | ["*TRG"]:
                self._begin()
            case ["ABORT"]:
                self._abort(0.5)
            case ["SENSE", "WAVELENGTH", which]:
                self._move(which, _nanometres(argument))
            case ["SENSE", "BANDWIDTH", "RESOLUTION"]:
                asked = self._within(_nanometres(argument), 0.05, 2)
                self.slit = min((0.05, 0.1, 0.2, 0.5, 1, 2), key=lambda slit: abs(slit - asked))
            case ["SENSE", "SWEEP", "POINTS"]:
                least = int(self._variant["least_points"])
                self.points = int(self._within(int(argument), least, 50001))
                self.chosen["SENSE SWEEP POINTS AUTO"] = 0
            case ["FORMAT"] if argument in ("ASCII", "REAL,32", "REAL,64"):
                self.format = argument
            case ["TRACE", "ACTIVE"] if argument in _TRACES:
                self.active = argument
            case ["CALIBRATION", "ZERO"] if argument == "ONCE" and name in self.chosen:
                self._zero()
            case _:
                if name not in self.chosen:
                    raise KeyError(name)
                number = int(_CHOICES[name].get(argument, argument))
                if number not in _CHOICES[name].values():
                    raise ValueError(argument)
                self.chosen[name] = number

    def _range(self) -> dict[str, float]:
        start, stop = self.start, self.stop
        return {"START": start, "STOP": stop, "CENTER": (start + stop) / 2, "SPAN": stop - start}

    def _move(self, which: str, nm: float) -> None:
        if which == "START":
            self.start = self._within(nm, 600, min(self.stop, 2400))
        elif which == "STOP":
            self.stop = self._within(nm, max(self.start, 1200), 3000)
        else:
            limits = {"CENTER": (1200, 2400), "SPAN": (0, 1200)}[which]
            new = self._range() | {which: self._within(nm, *limits)}
            self.start, self.stop = new["CENTER"] - new["SPAN"] / 2, new["CENTER"] + new["SPAN"] / 2

    def _within(self, value: float, least: float, most: float) -> float:
        if not least <= value <= most and self._variant["out_of_range"] == "refused":
            raise ValueError(value)
        return max(least, min(value, most))

    def _list(self, coordinate: str, name: str, *ends: str) -> bytes | str:
        trace = self.traces[name]
        if coordinate == "X":
            numbers = [1e-9 * nm for nm in trace.nm]
        else:
            numbers = [10 ** (dbm / 10) for dbm in trace.dbm] if self._linear else trace.dbm
        if ends:
            first, last = map(int, ends)
            numbers = numbers[first - 1 : last]
        if self.format == "ASCII":
            return ",".join(map(_real, numbers))
        body = struct.pack(f"<{len(numbers)}{'f' if self.format == 'REAL,32' else 'd'}", *numbers)
        return b"#%d%d%b" % (len(str(len(body))), len(body), body)

    def _zero(self) -> None:
        self.zeroings += 1
        self.zeroing_until = time.monotonic() + self.zeroing_s

    def _begin(self) -> None:
        take_fault = self._take_fault
        if self._running or take_fault("ignored"):
            return
        self.sweeps += 1
        self._linear = take_fault("linear")
        if take_fault("fixed"):
            self.chosen |= {f"TRACE ATTRIBUTE {name}": 1 for name in _TRACES}
        if take_fault("front_panel"):
            self.slit = 1 if self.slit == 2 else 2
        if take_fault("zeroing"):
            self._zero()
        self.errors |= DEVICE_ERROR * take_fault("device_error")
        self.events |= (early := take_fault("early_bit"))
        self._running = time.monotonic() + self.sweep_s + 0.2 * early, self._measure_stage()
        if take_fault("aborted"):
            self._abort(0.9)

    def _measure_stage(self) -> Trace:
        nm = np.linspace(self.start, max(self.stop, self.start + 0.1), self.points)
        noise = self.optics.read_noise / 1.5 * _NOISE_COUNTS[self.chosen["SENSE SENSE"]]
        optics = replace(self.optics, axis=Axis(nm, Unit.NANOMETRE), read_noise=noise)
        counts = optics.measure(self._stage.reflectance, self.sweeps, self._rng).values
        # The analyser averages many conversions for a point, so its levels are not whole counts.
        smooth = np.maximum(counts + self._rng.uniform(-0.5, 0.5, len(nm)), 1e-6)
        dbm = np.where(counts > 0, 10 * np.log10(smooth * self.slit * _MILLIWATTS_PER_COUNT), -210)
        if self._take_fault("no_signal"):
            dbm[::7] = -210
        return Trace(nm.tolist(), dbm.tolist())

    def _advance(self) -> None:
        if self._running and time.monotonic() >= self._running[0]:
            self._store(self._running[1], len(self._running[1].nm))
            self._running = None
            self.events |= 1
            if self.chosen["INITIATE SMODE"] == 2:
                self._running = time.monotonic() + self.sweep_s, self._measure_stage()

    def _abort(self, share: float) -> None:
        if self._running:
            self._store(self._running[1], int(share * len(self._running[1].nm)))
            self._running = None
            self.events |= self._variant["abort_event"] == "set"

    def _store(self, swept: Trace, reached: int) -> None:
        for name, old in self.traces.items():
            mode, rest = self.chosen[f"TRACE ATTRIBUTE {name}"], self._variant["aborted_trace"]
            dbm, alike = swept.dbm[:reached], old.nm == swept.nm
            if alike and mode in (2, 3):
                dbm = list(map(max if mode == 2 else min, dbm, old.dbm))
            if alike and rest == "old":
                dbm += old.dbm[reached:]
            elif rest == "blank":
                dbm += [-210.0] * (len(swept.nm) - reached)
            if mode not in (1, 5):
                self.traces[name] = Trace(swept.nm[: len(dbm)], dbm)


def _real(number: float) -> str:
    mantissa, exponent = f"{number:+.8E}".split("E")
    return f"{mantissa}E{int(exponent):+04}"


def _nanometres(text: str) -> float:
    return round(float(text[:-2]) if text.endswith("NM") else 1e9 * float(text), 3)
