"""Reading what a barcode scanner typed. biip knows the GS1 application identifiers."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from itertools import islice

from biip import ParseError
from biip.gs1_application_identifiers import GS1ApplicationIdentifier
from biip.gs1_digital_link_uris import GS1DigitalLinkURI
from biip.gs1_element_strings import GS1ElementString
from biip.gs1_messages import GS1Message
from biip.gtin import Gtin

from ....algorithms.errors import InputError

LONGEST = 500
_MOST_READINGS = 200
_SEPARATOR = "\x1d"
_STAND_INS = re.compile(r"\N{SYMBOL FOR GROUP SEPARATOR}|<GS>|\{GS\}|\^\]", re.I)
_GS1_SYMBOLOGIES = ("]C1", "]e0", "]d2", "]Q3", "]J1")
_GTIN_SYMBOLOGIES = ("]E0", "]E4")
# What follows a field of no fixed length on a drum's label, and so where a separator may be lost.
_USUAL = re.compile(r"0[012]|1[013567]|2[01]|24[01]|3[07]|31[0-5]\d|33[0-5]\d|400|422")


@dataclass(frozen=True)
class Fields:
    """One way to read a GS1 code."""

    gtin: str | None = None
    lot: str | None = None
    serial: str | None = None
    sscc: str | None = None
    expires: date | None = None
    articles: tuple[str, ...] = ()  # the maker's and the customer's own names for the product
    repaired: bool = False  # it assumes a separator that the scanner did not send

    @property
    def sample_id(self) -> str | None:
        """The fields that identify the container, as they are printed under the bars."""
        parts = {"01": self.gtin, "10": self.lot, "21": self.serial, "00": self.sscc}
        return "".join(f"({ai}){value}" for ai, value in parts.items() if value) or None


@dataclass(frozen=True)
class Barcode:
    """A scanned code, with each way to read it as GS1."""

    text: str  # with no symbology identifier
    readings: tuple[Fields, ...] = ()  # none, if it is plain
    fault: str | None = None  # why it is not sound GS1, though it looks like it


def read_barcode(typed: str) -> Barcode:
    """Read a code as a scanner typed it, whatever it sent for the GS1 separator."""
    if len(typed) > LONGEST:
        raise InputError(f"A barcode has at most {LONGEST} characters.")
    code = _STAND_INS.sub(_SEPARATOR, typed).strip(" \t\r\n\x02\x03\x04")
    symbology = code[:3] if re.match(r"\][A-Za-z][0-9A-Za-z]", code) else ""
    code = code.removeprefix(symbology)
    if not (text := code.strip(_SEPARATOR)):
        raise InputError("The barcode is empty. Scan it again.")
    try:
        return Barcode(text, tuple(_readings(text, symbology, _SEPARATOR in code)))
    except (ParseError, ValueError) as error:
        cause = str(error) if isinstance(error, InputError) else "It is cut short or malformed."
        return Barcode(text, fault=f"This is not a sound GS1 code. {cause} Scan it again.")


def _readings(text: str, symbology: str, separated: bool) -> list[Fields]:
    if re.match(r"https?://.*/(00|01|gtin)/\d", text, re.I):
        return [_fields(GS1DigitalLinkURI.parse(text).element_strings)]
    if re.match(r"\(\d{2,4}\)", text):
        return [_fields(GS1Message.parse_hri(text).element_strings)]
    if symbology in _GS1_SYMBOLOGIES or separated or re.match(r"0[12]\d{14}|00\d{18}", text):
        return _element_string_readings(text)
    if re.fullmatch(r"\d{8}|\d{12,14}", text, re.A):
        with suppress(ParseError):
            return [Fields(gtin=Gtin.parse(text).as_gtin_14())]
        if symbology in _GTIN_SYMBOLOGIES:
            raise InputError("Its check digit is wrong.")
    return []


def _element_string_readings(text: str) -> list[Fields]:
    """Read a code by the standard and, if it has no separator, in each way that assumes one."""
    found, fault = [], None
    try:
        found.append(_fields(GS1Message.parse(text).element_strings))
    except (ParseError, InputError) as error:
        fault = error
    if _SEPARATOR not in text:
        for elements in islice(_cuts(text, frozenset()), _MOST_READINGS):
            if any(each.ai.separator_required for each in elements[:-1]):
                with suppress(InputError):
                    found.append(_fields(elements, repaired=True))
    if fault and not found:
        raise fault
    return found


def _cuts(rest: str, seen: frozenset[str], cut: bool = False) -> Iterator[list[GS1ElementString]]:
    """Yield every split of the text into elements. `cut` means that a separator is assumed here."""
    if not rest:
        yield []
        return
    try:
        ai = GS1ApplicationIdentifier.extract(rest)
        longest = len(GS1ElementString.extract(rest))
    except ParseError:
        return
    if ai.ai in seen or (cut and not _USUAL.fullmatch(ai.ai)) or len(seen) >= 6:
        return
    for end in range(longest, len(ai.ai) if ai.separator_required else longest - 1, -1):
        with suppress(ParseError):
            element = GS1ElementString.parse(rest[:end])
            for others in _cuts(rest[end:], seen | {ai.ai}, ai.separator_required):
                yield [element, *others]


def _fields(elements: Iterable[GS1ElementString], repaired: bool = False) -> Fields:
    found: dict[str, GS1ElementString] = {}
    for each in elements:
        if each.gtin_error or each.sscc_error or each.gln_error:
            raise InputError(f"The check digit of {each.as_hri()} is wrong.")
        if found.setdefault(each.ai.ai, each).value != each.value:
            raise InputError(f"It gives ({each.ai.ai}) twice.")
    values = {ai: each.value for ai, each in found.items()}
    return Fields(
        gtin=values.get("01") or values.get("02"),
        lot=values.get("10"),
        serial=values.get("21"),
        sscc=values.get("00"),
        expires=found["17"].date if "17" in found else None,
        articles=tuple(values[ai] for ai in ("240", "241") if ai in values),
        repaired=repaired,
    )
