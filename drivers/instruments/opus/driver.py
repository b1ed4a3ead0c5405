"""Bruker FT-IR and FT-NIR spectrometers, through the OPUS program on their computer.

OPUS keeps old files and shares its state among clients. So each measurement is given a tag that
was never used before, and only a spectrum that bears the tag is believed.
"""

import math
import re
import secrets
import time
from collections import deque
from collections.abc import Mapping
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import PureWindowsPath
from typing import Any, NamedTuple

import numpy as np

from ....algorithms.spectra import Kind, Spectrum
from ...driver import Description, Driver, History, InstrumentError, Reading, Role
from ..replies import ReplyError
from .link import OpusLink, RefusalError, confirmed, excerpt, number, readable
from .results import Convention, Listing, SavedFile
from .settings import OpusSettings

NO_INSTRUMENT, CANNOT_MEASURE = "-1", "2"
_STATES = {"0": "good", "1": "warnings", CANNOT_MEASURE: "errors", "3": "warnings and alarms"}
_UNIT = {"model": "INS", "serial_number": "SRN", "firmware": "VSN"}
_NUMBERS = {"resolution": "RES", "scans": "NSS", "background_scans": "NSR", "temperature_c": "TSC"}
_LEVEL_AU = 0.02  # how far from zero the middle of a blank may lie
_PAUSE_S = 1.0
_RENEW = "Capture a new reference and measure again."


class Measurement(NamedTuple):
    spectrum: Spectrum
    metadata: dict[str, Any]
    background: str | None


class Background(NamedTuple):
    time: float
    digest: str | None


class OpusDriver(Driver[OpusSettings]):
    schema = OpusSettings

    def open(self, history: History, until_done: bool) -> Description:
        settings = self.settings
        self._link = OpusLink(settings.host, settings.port, settings.reply_s)
        self._background: Background | None = None
        self._seen: deque[int] = deque(maxlen=1000)
        self._temperature_c: float | None = None
        version = confirmed(self._identify)
        self._status()
        if settings.saved_folder and not settings.saved_folder.is_dir():
            raise InstrumentError(
                f"There is no folder {settings.saved_folder}. Check `saved_folder` and its share."
            )
        self._load_experiment()
        self._opened = reported = confirmed(self._configure)
        self._check_unit(reported, must_report=False)  # some may be known only from a measurement
        applied = {"experiment": reported.get("EXP"), "block": settings.block, **_numbers(reported)}
        details = {key: reported.get(code) for key, code in _UNIT.items()}
        return Description(
            {**details, "software": f"OPUS {version}", "settings": applied},
            standards=(Role.REFERENCE,),
        )

    def capture(self, role: Role) -> Spectrum:
        """Take a background, and return a blank that is measured against it.

        OPUS does not give out its background, so the blank is recorded in its place.
        """
        if role is not Role.REFERENCE:
            raise InstrumentError(f"OPUS takes no {role}.")
        self._background = None
        self._start(self.settings.call("MeasureReference"))
        taken = time.time()
        blank, _, digest = self._measure("blank")
        if blank.kind is Kind.ABSORBANCE:
            if abs(level := np.median(blank.values)) > _LEVEL_AU:
                raise InstrumentError(
                    f"The blank absorbs {level:.3f} against its own background. Leave the "
                    "reference in place until both are measured, and capture it again."
                )
            blank = Spectrum(10 ** -blank.values.clip(-30, 30), blank.axis, Kind.TRANSMITTANCE)
        self._background = Background(taken, digest)
        return blank

    def acquire(self, expected: str | None) -> Reading:
        try:
            background = self._live_background()
            spectrum, metadata, digest = self._measure(expected or "")
            self._live_background()  # which may have lapsed during the scans
            if spectrum.kind is not Kind.COUNTS and digest != background.digest:
                raise ReplyError(f"OPUS used another background than the one captured. {_RENEW}")
        except ReplyError as error:
            if self.settings.mode == "continuous":
                time.sleep(_PAUSE_S)  # or a lasting fault would fill the record at full speed
            return Reading(None, problem=str(error))
        return Reading(spectrum, metadata=metadata)

    def health(self) -> Mapping[str, Any]:
        status = self._status()
        health: dict[str, Any] = {"status": _STATES.get(status, "unknown"), "warnings": []}
        if status in _STATES and status != "0":
            health["warnings"] = [f"The instrument has {_STATES[status]}. See OPUS's diagnostics."]
        if self._temperature_c is not None:  # OPUS tells it only with a measurement
            health["temperature_c"] = self._temperature_c
        return health

    def _identify(self) -> str:
        word = f"spectraqc{secrets.token_hex(4)}"
        if (lines := self._link.ask(f"COMMAND_SAY {word}")) != [word]:
            raise ReplyError(
                f"{self._link.name} is not OPUS: it answered {excerpt(lines)}. "
                "Check `host` and `port`."
            )
        return readable(self._link.ask("GET_VERSION_EXTENDED")[0])

    def _status(self) -> str:
        def read() -> str:
            with suppress(RefusalError):  # it has been seen only on the named pipe
                return "".join(self._link.do("DIAG_STATUS")[:1])
            return ""

        if (status := confirmed(read)) == NO_INSTRUMENT:
            raise InstrumentError("OPUS has no instrument. Check its power and its network cable.")
        return status

    def _load_experiment(self) -> None:
        """Load the experiment file, and keep the character set in which OPUS found it.

        A path beyond ASCII is found in only one.
        """
        path = self.settings.experiment
        texts = path + (self.settings.output_folder or "")
        for encoding in ("utf-8", "cp1252"):
            self._link.encoding = encoding
            try:
                texts.encode(encoding)
                confirmed(lambda: self._link.do(f"LOAD_EXPERIMENT {path}"))
                return
            except RefusalError as error:
                refusal = error
            except UnicodeEncodeError:
                break
        raise InstrumentError(f"{refusal} Check that {path} is on the OPUS computer.")

    def _configure(self) -> dict[str, str]:
        link, overrides = self._link, self.settings.overrides
        link.do("OPUS_PARAMETERS")
        for code, value in overrides.items():
            link.do(f"WRITE_PARAMETER {code} {value}")
        reported = link.parameters([*_UNIT.values(), "EXP", "RES", "NSS", "NSR"])
        wanted = {"EXP": PureWindowsPath(self.settings.experiment).name, **overrides}
        for code, value in wanted.items():
            if not _same(code, reported.get(code), value):
                raise ReplyError(
                    f"OPUS was given {code} = {value}, and holds {reported.get(code, 'nothing')}. "
                    "Check that the instrument allows it."
                )
        return reported

    def _check_unit(self, reported: Mapping[str, str], must_report: bool) -> None:
        for key in ("model", "serial_number"):
            code = _UNIT[key]
            wanted = getattr(self.settings, key) or self._opened.get(code)
            needed = code in reported or (must_report and getattr(self.settings, key))
            if wanted and needed and not _same(code, reported.get(code), wanted):
                raise InstrumentError(
                    f"The instrument at {self._link.name} has the `{key}` "
                    f"{reported.get(code, 'unknown')!r}, not {wanted!r}. Check `host`."
                )

    def _live_background(self) -> Background:
        """Return the background, unless it is missing or has expired.

        The daemon ages the standards of raw counts alone, and OPUS has divided already.
        """
        if self._background is None:
            raise ReplyError(f"No reference has been captured. {_RENEW}")
        if not 0 <= time.time() - self._background.time <= 60 * self.settings.reference_minutes:
            raise ReplyError(f"The reference has expired. {_RENEW}")
        return self._background

    def _start(self, command: str) -> list[str]:
        """Send a measuring command, once only: after a bad answer OPUS may still be scanning."""
        if self._status() == CANNOT_MEASURE:
            raise ReplyError("The instrument has errors. See OPUS's diagnostics.")
        return self._link.do(command, self.settings.measure_s)

    def _measure(self, label: str) -> Measurement:
        tag = new_tag()
        title = f"{tag} {re.sub(r'[^A-Za-z0-9 .-]', '_', label)[:36]}".rstrip()
        lines = self._start(self.settings.call("MeasureSample", NAM=tag, SNM=title))
        ours = rf'"([^"\x00-\x1f]*\\({tag}\.\d+))" \d+'
        file = next(filter(None, (re.fullmatch(ours, line) for line in lines)), None)
        if file is None:
            raise ReplyError(
                f"OPUS did not name this measurement's file, {tag}, but gave {excerpt(lines)}. "
                "Measure again."
            )
        try:
            listing = confirmed(lambda: Listing.read(self._link, file[0], self.settings.block, tag))
        finally:
            with suppress(ReplyError):
                self._link.do(f'UNLOAD_FILE "{file[1]}"')
        if (fingerprint := hash(listing.values)) in self._seen:
            raise ReplyError("OPUS gave an earlier spectrum again, noise and all. Restart OPUS.")
        self._seen.append(fingerprint)
        result = self._interpret(listing, file[2], tag)
        result.metadata["file"] = readable(file[1])
        self._temperature_c = result.metadata.get("temperature_c")
        return result

    def _interpret(self, listing: Listing, name: str, tag: str) -> Measurement:
        settings, facts = self.settings, dict(listing.facts)
        convention = Convention(settings.value_order, settings.apply_scale)
        checksum = background = None
        if settings.saved_folder:
            saved = SavedFile.awaited(settings.saved_folder / name, listing.block, settings.reply_s)
            if tag not in saved.facts.get("SNM", ""):
                raise ReplyError(f"{saved.path} holds another measurement. Measure again.")
            convention, facts = saved.convention(listing, convention), facts | dict(saved.facts)
            spectrum, checksum, background = saved.spectrum, saved.sha256, saved.background
        else:
            (convention, spectrum), *others = listing.spectra(convention)
            if others:
                raise ReplyError(
                    f"OPUS gave the scale factor {listing.scale:g}, which may be in the values "
                    "already. Give `saved_folder` or `apply_scale`."
                )
        self._check_facts(facts)
        metadata = {key: facts[code] for key, code in _UNIT.items() if code in facts}
        return Measurement(
            spectrum,
            {**metadata, **_numbers(facts), **convention._asdict(), "file_sha256": checksum},
            background,
        )

    def _check_facts(self, facts: Mapping[str, str]) -> None:
        self._check_unit(facts, must_report=True)
        wanted = {"DXU": "WN", **self._opened}
        for code in ("RES", "NSS", "DXU"):
            if code in facts and code in wanted and not _same(code, facts[code], wanted[code]):
                raise ReplyError(
                    f"OPUS measured with {code} = {facts[code]}, not {wanted[code]}. "
                    "Check the experiment file."
                )


def new_tag() -> str:
    return f"{datetime.now(UTC):%Y%m%d-%H%M%S}-{secrets.token_hex(4)}"


def _numbers(reported: Mapping[str, str]) -> dict[str, float]:
    return {key: number(reported[code]) for key, code in _NUMBERS.items() if code in reported}


def _same(code: str, reported: str | None, wanted: str) -> bool:
    if reported is not None and code in _NUMBERS.values():
        return math.isclose(number(reported), number(wanted), rel_tol=1e-5)
    return reported is not None and reported.casefold() == wanted.casefold()
