"""What every driver of an instrument must do, as tests for pytest. They need no daemon.

class TestMyDriver(DriverContract):
    @pytest.fixture
    def rig(self):
        with MyEmulator() as emulator:
            yield emulator
"""

import json
import pickle
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from typing import Any, Protocol

import numpy as np

from ..algorithms.arrays import Floats
from ..algorithms.spectra import Signal
from . import plugins
from .driver import Description, Driver, InstrumentError, NoHistory, Reading, Role, Scan, ScanError

__all__ = ["DriverContract", "Rig"]

_MOST_POLLS = 100  # times that a driver may say it has nothing yet


class Rig(Protocol):
    """What presents samples to a driver under test: an emulator, or a sample changer and a hub."""

    examples: tuple[str, str]  # two samples whose spectra differ by far more than the noise

    def keys(self) -> dict[str, Any]:
        """Return the station file's keys that reach the instrument, `driver` among them."""

    def place(self, name: str) -> None:
        """Present `white`, `dark` or one of the examples."""

    def unplug(self) -> None:
        """Cut the link to the instrument."""

    def plug(self) -> None:
        """Restore the link to the instrument."""


class DriverContract:
    """The pytest tests that every driver of an instrument must pass.

    Subclass it under a name that starts with `Test`, and give it a fixture `rig`.
    """

    def test_it_is_made_and_checked_without_the_instrument(self, rig: Rig) -> None:
        rig.unplug()
        driver = _made(rig)
        driver.check()
        pickle.dumps(_made(rig))  # which is how it reaches its own process

    def test_it_identifies_the_instrument_and_reports_its_health(self, rig: Rig) -> None:
        with _opened(rig) as (driver, about):
            missing = {"model", "serial_number", "settings"} - about.details.keys()
            assert not missing, f"the description lacks {sorted(missing)}"
            json.dumps([dict(about.details), dict(driver.health())], allow_nan=False)

    def test_it_gives_the_sample_that_is_there_now(self, rig: Rig) -> None:
        one, other = rig.examples
        with _opened(rig) as (driver, _):
            first, second, third, fourth = (_measure(driver, rig, x) for x in (one, other) * 2)
        assert _nearer(third, first, second), "it gave the sample before"
        assert _nearer(fourth, second, third), "it gave the sample before"
        assert not np.array_equal(first, third), "it gave a stored spectrum again"

    def test_it_fails_while_unplugged_and_works_again_after(self, rig: Rig) -> None:
        one, other = rig.examples
        with _opened(rig) as (driver, _):
            wanted, before = _measure(driver, rig, one), _measure(driver, rig, other)
            rig.unplug()
            with suppress(InstrumentError):
                reading = _next(driver)
                spoiled = reading.problem or _values(reading.signal) is None
                assert spoiled, "it measured with no instrument"
        with closing(_made(rig)) as driver, suppress(InstrumentError):
            driver.open(NoHistory(), until_done=False)
            raise AssertionError("it opened with no instrument")
        rig.plug()
        with _opened(rig) as (driver, _):
            after = _measure(driver, rig, one)
        assert _nearer(after, wanted, before), "it gave the sample from before the unplugging"


def _made(rig: Rig) -> Driver[Any]:
    keys = {"name": "contract", "method": "unused.sqm", **rig.keys()}
    kind: type[Driver[Any]] = plugins.load("driver", keys["driver"])
    return kind(kind.schema.model_validate(keys))


@contextmanager
def _opened(rig: Rig) -> Iterator[tuple[Driver[Any], Description]]:
    with closing(_made(rig)) as driver:
        about = driver.open(NoHistory(), until_done=False)
        for role in about.standards:
            rig.place("dark" if role is Role.DARK else "white")
            assert _values(driver.capture(role)) is not None, f"the {role} is partial"
        yield driver, about


def _next(driver: Driver[Any]) -> Reading:
    for _ in range(_MOST_POLLS):
        if isinstance(reading := driver.acquire(None), Reading):
            return reading
    raise AssertionError("it gave no reading")


def _measure(driver: Driver[Any], rig: Rig, sample: str) -> Floats:
    rig.place(sample)
    reading = _next(driver)
    values = _values(reading.signal)
    assert values is not None, f"it gave no whole spectrum: {reading.problem}"
    assert not reading.problem, f"its `problem` makes a sound sample invalid: {reading.problem}"
    assert np.isfinite(values).all(), "its values are not finite"
    json.dumps(dict(reading.metadata), allow_nan=False)
    return values


def _values(signal: Signal | Scan | None) -> Floats | None:
    """The signal's value in each band, or None if there is no signal or only part of one."""
    if not isinstance(signal, Scan):
        return None if signal is None else signal.values.astype(np.float64)
    planes = []
    with suppress(ScanError):
        planes = [plane.astype(np.float64) for plane in signal.planes]
    if len(planes) != signal.shape[2 if signal.along == "band" else 0]:
        return None
    cube = np.stack(planes, axis=2 if signal.along == "band" else 0)
    assert cube.shape == signal.shape, "its planes do not have the shape that it announced"
    spectrum: Floats = cube.mean(axis=(0, 1))
    return spectrum


def _nearer(spectrum: Floats, to: Floats, than: Floats) -> bool:
    """Whether `spectrum` is more like `to` than like `than`.

    Only the shape of the bands counts, since no two portions of a powder are equally bright.
    """

    def unlikeness(other: Floats) -> float:
        ratio = np.log(np.abs(spectrum) + 1e-30) - np.log(np.abs(other) + 1e-30)
        return float(np.abs(np.diff(ratio)).mean())

    return unlikeness(to) < unlikeness(than)
