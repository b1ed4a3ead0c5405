"""The error block of a DLP NIRscan Nano, in words."""

from typing import NamedTuple

from .frames import Command, unpack

_SERVICE = "Switch the unit off and on, and have it serviced if this persists."
# In the order of the mask's bits: the part, whether its failure spoils a scan, and what to do.
_PARTS = (
    ("scan", True, "Check the lamp and the power supply."),
    ("converter", True, _SERVICE),
    ("SD card", False, "Scans do not need it."),
    ("EEPROM", True, _SERVICE),
    ("Bluetooth", False, "Scans do not need it."),
    ("spectrum library", True, "Some firmware converts only column scans: see `configuration`."),
    ("hardware", True, _SERVICE),
    ("temperature sensor", False, _SERVICE),
    ("humidity sensor", False, _SERVICE),
    ("battery", False, "Charge it."),
    ("memory", True, _SERVICE),
    ("UART", False, "Check the ground wire and the cable's length."),
)
_SCAN_CAUSES = (
    "controller boot",
    "controller set-up",
    "lamp driver",
    "image crop",
    "converter data",
    "bad configuration",
    "pattern streaming",
    "controller read",
)
_UART_CAUSES = {-1: "bad markers", -2: "bad checksum", -3: "write failed"}


class UnitError(NamedTuple):
    message: str
    spoils_scan: bool


def unit_errors(block: bytes) -> list[UnitError]:
    mask, *codes = unpack("I4bh7b3x", block, Command.ERRORS)
    return [
        UnitError(f"The unit reports an error: {part} ({_cause(part, code)}). {advice}", spoils)
        for bit, ((part, spoils, advice), code) in enumerate(zip(_PARTS, codes, strict=True))
        if mask >> bit & 1
    ]


def _cause(part: str, code: int) -> str:
    if part == "scan" and code:
        return ", ".join(cause for bit, cause in enumerate(_SCAN_CAUSES) if code >> bit & 1)
    return (_UART_CAUSES if part == "UART" else {}).get(code, f"code {code}")
