"""Bruker's OPUS program with its HTTP server on, in front of an FT-NIR or a mid-IR instrument."""

import ntpath
import threading
from functools import cache
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from ....algorithms.axis import Axis, Unit
from ....algorithms.spectra import Kind, Spectra
from ....methods import Method, build_identity
from ...scenes import Warehouse
from ...spectrometer import white_tile
from ..emulator import Emulator
from ..ports import Line, LoopbackPort
from .optics import INSTRUMENTS, Optics
from .program import BREAK, EXPERIMENT_FOLDERS, CommandError, OpusProgram

_PAGE = b"GET /OpusCommand.htm?"
_LONGEST_REQUEST = 8192
_SCANS = 16
_BETWEEN_SECTIONS = {"http": "\n\r\n", "dde": "\n\n", "pipe": "\n"}
_ENDINGS = {"line": "\n", "none": "", "section": "\n\r\n"}


class OpusEmulator(Emulator):
    faults: ClassVar = {
        "silent": "OPUS neither measures nor answers.",
        "late": "OPUS measures only when its client has given up.",
        "partial": "The answer to the measuring command breaks off.",
        "garbled": "The answer to the measuring command is noise.",
        "stale": "The answer names the last measurement's file.",
        "refused": "OPUS answers with an error.",
        "wrong_scans": "OPUS takes one scan, whatever was asked.",
        "frozen": "The new file holds the last spectrum.",
        "other_background": "OPUS divides by a background that someone else took.",
        "corrupt": "A digit of the spectrum is changed.",
        "partial_data": "The spectrum breaks off.",
        "silent_data": "The spectrum is not sent.",
        "stale_data": "The last spectrum is sent in place of this one.",
        "other_file": "Another client chooses an older file just before the spectrum is read.",
        "other_block": "Another client chooses another block just before the spectrum is read.",
        "slow_file": "The saved file is completed only after a while.",
        "missing_file": "No file is saved.",
        "old_file": "The saved file has the new name, and holds the last measurement.",
        "altered_file": "The saved spectrum is not the one that is sent.",
    }
    variants: ClassVar = {
        "instrument": tuple(INSTRUMENTS),
        "order": ("forward", "reversed"),
        "scale": ("one", "to-apply", "applied"),
        "last_line": ("none", "OK", "0"),
        "charset": ("cp1252", "utf-8"),
        "sections": tuple(_BETWEEN_SECTIONS),
        "ending": tuple(_ENDINGS),
        "errors": ("numbered", "bare"),
        "flags": ("as-seen", "other"),
        "sample_scans": ("NSS", "NSR"),
        "diagnostics": ("known", "unknown"),
        "identity": ("always", "in-files"),
    }
    port: LoopbackPort

    def __init__(self, folder: Path, **variants: str) -> None:
        super().__init__(folder, **variants)
        self.saved_folder = folder.absolute() / "opus-files"
        self.saved_folder.mkdir(parents=True, exist_ok=True)
        self.program = OpusProgram(self.saved_folder, self.stage, self.variant, self.take_fault)
        optics = self.program.optics
        self.axis = Axis(optics.wavenumbers(optics.resolution), Unit.WAVENUMBER)
        self.port = LoopbackPort(self._handle)
        self._busy = threading.Lock()

    def keys(self) -> dict[str, Any]:
        return {
            "driver": "opus",
            "host": "127.0.0.1",
            "port": self.port.number,
            "experiment": ntpath.join(EXPERIMENT_FOLDERS[0], self.program.optics.experiment),
            "resolution": self.program.optics.resolution,
            "scans": _SCANS,
            "saved_folder": str(self.saved_folder),
            "measure_s": 0,  # its scans take no time
        }

    def method(self) -> Method:
        return _library(self.program.optics, self.axis)

    def _handle(self, line: Line) -> None:
        request = b""
        while b"\r\n\r\n" not in request and len(request) < _LONGEST_REQUEST:
            request += line.receive()
        if not request.startswith(_PAGE):
            return
        query = request[len(_PAGE) :].split()[:1]  # without any HTTP version or header
        command = b"".join(query).replace(b"%20", b" ").decode(self.variant["charset"], "replace")
        measuring = command.removeprefix("COMMAND_LINE ").startswith("Measure")
        listing = command == "READ_DATA"
        if (measuring and self.take_fault("silent")) or (
            listing and self.take_fault("silent_data")
        ):
            _wait_for_hang_up(line)
            return
        if measuring and self.take_fault("late"):
            _wait_for_hang_up(line)
        answer = self._answer(command)
        if (measuring and self.take_fault("partial")) or (
            listing and self.take_fault("partial_data")
        ):
            answer = answer[: len(answer) // 2]
        if measuring and self.take_fault("garbled"):
            answer = bytes(byte ^ 0xA5 for byte in answer)
        line.send(answer)

    def _answer(self, command: str) -> bytes:
        with self._busy:
            try:
                lines = self.program.run(command)
            except CommandError as error:
                number = f" ID: {error}" if self.variant["errors"] == "numbered" else ""
                lines = [f"Error in the emulated OPUS.{number}"]
            while self.program.unfinished:
                path, content = self.program.unfinished.pop()
                threading.Timer(0.2, path.write_bytes, [content]).start()
        text = "\n".join(lines).replace(f"\n{BREAK}\n", _BETWEEN_SECTIONS[self.variant["sections"]])
        return (text + _ENDINGS[self.variant["ending"]]).encode(self.variant["charset"], "replace")


@cache
def _library(optics: Optics, axis: Axis) -> Method:
    """Build a library from spectra measured through the optics, which broaden every band."""
    rng = np.random.default_rng(0)
    samples = Warehouse().standards(rng)
    white, beams = (
        np.array([optics.single_channel(t, optics.resolution, _SCANS, rng) for t in targets])
        for targets in ([white_tile] * len(samples), [s.powder.reflectance for s in samples])
    )
    spectra = Spectra(-np.log10(beams / white), axis, Kind.ABSORBANCE)
    return build_identity(spectra, [sample.truth["material"] for sample in samples])


def _wait_for_hang_up(line: Line) -> None:
    """Wait until the client hangs up."""
    try:
        while True:
            line.receive()
    except ConnectionResetError:
        return
