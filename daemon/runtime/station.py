"""A station file, turned into the drivers and methods that it names."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...algorithms.errors import InputError, suggest
from ...config.document import Document
from ...config.qualification import Profile
from ...config.station import InstrumentSection, StationFile, StationSection, read_station
from ...drivers import plugins
from ...drivers.driver import Driver
from ...methods.file import MethodFile


@dataclass(frozen=True)
class Instrument:
    """An instrument as its station file sets it up."""

    driver: Driver[Any]
    method: MethodFile  # the station file's; another may have been activated since
    profile: Profile | None = None  # of its qualification

    @property
    def settings(self) -> InstrumentSection:
        settings: InstrumentSection = self.driver.settings
        return settings

    def screen_for(self, method: MethodFile) -> str:
        """The console's screen that works this instrument while it uses this method."""
        return self.settings.screen or method.method.screen


@dataclass(frozen=True)
class Station:
    """A station file, with every instrument's driver, method and profile loaded."""

    file: StationFile
    instruments: dict[str, Instrument]
    text: str  # of the file, for the record

    @property
    def settings(self) -> StationSection:
        return self.file.station

    @classmethod
    def load(cls, path: Path) -> Station:
        """Read a station file, and find every fault in it that can be found before starting."""
        document = Document(path)
        file = read_station(document)
        instruments: dict[str, Instrument] = {}
        for index in range(len(file.instruments)):
            instrument = load_instrument(document, index)
            if (name := instrument.settings.name) in instruments:
                raise document.error(("instruments", index, "name"), f"{name!r} is used twice.")
            if file.station.regulated and not instrument.profile:
                problem = "this key is missing, and a regulated station needs it."
                raise document.error(("instruments", index, "qualification"), problem)
            instruments[name] = instrument
        return cls(file, instruments, document.text)

    def choose(self, name: str | None) -> str:
        """The instrument that a request means. With only one, it need not be named."""
        if name is None and len(self.instruments) == 1:
            return next(iter(self.instruments))
        if name not in self.instruments:
            problem = f"There is no instrument {name!r}." if name else "Give --instrument."
            raise InputError(f"{problem} {suggest(name or '', self.instruments)}")
        return name


def load_instrument(document: Document, index: int) -> Instrument:
    where = ("instruments", index)
    try:
        if (name := document.tables["instruments"][index].get("driver")) is None:
            raise InputError(f"this key is missing. {suggest('', plugins.installed('driver'), 20)}")
        kind: type[Driver[Any]] = plugins.load("driver", str(name))
    except InputError as error:
        raise document.error((*where, "driver"), str(error)) from None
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
