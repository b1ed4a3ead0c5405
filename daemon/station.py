"""A station file, turned into the drivers and methods that it names."""

from __future__ import annotations

from dataclasses import dataclass
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any

from ..algorithms.errors import InputError, suggest
from ..config.document import Document
from ..config.qualification import Profile
from ..config.station import InstrumentSection, StationFile, StationSection
from ..drivers.driver import Driver
from ..methods.file import MethodFile


@dataclass(frozen=True)
class Instrument:
    driver: Driver[Any]
    method: MethodFile
    profile: Profile | None = None  # of its qualification

    @property
    def settings(self) -> InstrumentSection:
        settings: InstrumentSection = self.driver.settings
        return settings


@dataclass(frozen=True)
class Station:
    settings: StationSection
    instruments: dict[str, Instrument]
    text: str  # the file, for the record

    @classmethod
    def load(cls, path: Path) -> Station:
        """Everything that can be found wrong before starting is found here."""
        document = Document(path)
        file = document.validate(StationFile)
        instruments: dict[str, Instrument] = {}
        for index in range(len(file.instruments)):
            instrument = _instrument(document, ("instruments", index))
            if (name := instrument.settings.name) in instruments:
                raise document.error(("instruments", index, "name"), f"{name!r} is used twice.")
            if file.station.regulated and not instrument.profile:
                problem = "this key is missing, and a regulated station needs it."
                raise document.error(("instruments", index, "qualification"), problem)
            instruments[name] = instrument
        return cls(file.station, instruments, document.text)

    def choose(self, name: str | None) -> str:
        """The instrument that a request means. With only one, it need not be named."""
        if name is None and len(self.instruments) == 1:
            return next(iter(self.instruments))
        if name not in self.instruments:
            problem = f"There is no instrument {name!r}." if name else "Give --instrument."
            raise InputError(f"{problem} {suggest(name or '', self.instruments)}")
        return name


def _instrument(document: Document, where: tuple[str, int]) -> Instrument:
    drivers = entry_points(group="spectraqc.drivers")
    name = document.tables[where[0]][where[1]].get("driver")
    if not isinstance(name, str) or name not in drivers.names:
        problem = "this key is missing." if name is None else f"there is no driver {name!r}."
        raise document.error(
            (*where, "driver"), f"{problem} {suggest(str(name), sorted(drivers.names))}"
        )
    kind: type[Driver[Any]] = drivers[name].load()
    settings = document.validate(kind.schema, *where)
    try:
        method = MethodFile.read(settings.method)
    except InputError as error:
        raise document.error((*where, "method"), str(error)) from None
    try:
        kind(settings).check()  # on a spare, so that what `check` loads stays out of the daemon
    except InputError as error:
        raise document.error(where, str(error)) from None
    driver = kind(settings)
    if driver.makes_claims and not method.method.names:
        problem = "the samples name an expected material, which this method cannot verify."
        raise document.error((*where, "method"), problem)
    try:
        named = settings.qualification
        profile = Profile.load(named, document.path.absolute().parent) if named else None
    except InputError as error:
        raise document.error((*where, "qualification"), str(error)) from None
    return Instrument(driver, method, profile)
