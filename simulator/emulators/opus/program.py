"""What the emulated OPUS does with each command. All its clients share this one state."""

import ntpath
import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import count
from pathlib import Path

import numpy as np

from ....algorithms.arrays import Floats
from ...stage import Stage
from .file import Parameter
from .optics import INSTRUMENTS, Measured

HOME = r"C:\OPUS_8.2.28"
# Folders with an accent, so that a client's character set matters
EXPERIMENT_FOLDERS = (HOME + r"\XPM", r"C:\Qualität\XPM")
DATA_FOLDER = r"C:\Qualität\Meas Data"
UNIT = {"SRN": "EMULATED-0001", "VSN": "0.000 emulated"}
BREAK = ""  # between the sections of an answer
_RESOLUTIONS = (1, 2, 4, 8, 16, 32)
_TEXTS = ("EXP", "XPP", "SNM", "NAM", "PTH")


class CommandError(Exception):
    """OPUS refuses a command. The argument is its number for the error."""


class OpusProgram:
    def __init__(
        self,
        folder: Path,
        stage: Stage,
        variant: Mapping[str, str],
        take_fault: Callable[[str], bool],
    ) -> None:
        self.optics = INSTRUMENTS[variant["instrument"]]
        self.status = 0  # for DIAG_STATUS
        self.background: Floats | None = None
        self.loaded: dict[str, Measured] = {}
        self._folder, self._stage, self._variant, self._take_fault = (
            folder,
            stage,
            variant,
            take_fault,
        )
        self._rng, self._ids = np.random.default_rng(1), count(744)
        self._scale = 1.0 if variant["scale"] == "one" else 0.25
        self._from_file, self._block = False, "AB"
        self._parameters: dict[str, Parameter] = {"SNM": "Test", "NAM": "Test", "PTH": DATA_FOLDER}
        self._load(ntpath.join(EXPERIMENT_FOLDERS[0], self.optics.experiment))
        self.unfinished: list[tuple[Path, bytes]] = []
        self._chosen = self._older = self._newest = self._file("Test.0", self._scan(1))

    def run(self, command: str) -> list[str]:
        command = command.removeprefix("COMMAND_LINE ")
        if call := re.fullmatch(r"(\w+) ?\((.*?), ?\{(.*)\}\)", command):
            return self._call(*call.groups())
        match command.split(" ", 1):
            case ["GET_VERSION"]:
                return ["20190310"]
            case ["GET_VERSION_EXTENDED"]:
                return ["8.2 Build: 8, 2, 28 20190310"]
            case ["COMMAND_SAY", words]:
                return [words]
            case ["GET_OPUSPATH"]:
                return ["OK", BREAK, HOME]
            case ["GET_DATAPATH"]:
                return ["OK", BREAK, DATA_FOLDER]
            case ["DIAG_STATUS"] if self._variant["diagnostics"] == "known":
                return ["OK", BREAK, str(self.status)]
            case ["READ_PARAMETER", code]:
                return ["OK", BREAK, self._read_parameter(code)]
            case ["GET_SELECTED"]:
                return ["OK", BREAK, f'"{self._chosen.path}" 1']
            case ["READ_DATA"]:
                return ["OK", BREAK, *self._read_data()]
            case ["LOAD_EXPERIMENT", path]:
                self._load(path)
            case [("OPUS_PARAMETERS" | "FILE_PARAMETERS") as source]:
                self._from_file = source == "FILE_PARAMETERS"
            case ["WRITE_PARAMETER", assignment]:
                self._set(*assignment.partition(" ")[::2])
            case ["READ_FROM_FILE", file]:
                self._chosen = self._find(file)
            case ["READ_FROM_BLOCK", block]:
                if block not in ("AB", "lgRefl", "ScSm"):
                    raise CommandError(9)
                self._block = block
            case ["UNLOAD_FILE", file]:
                del self.loaded[self._find(file).path]
            case ["DATA_VALUES"]:
                pass
            case _:
                raise CommandError(2 if command[:1].isalpha() else 1)
        return ["OK"]

    def _call(self, function: str, files: str, assignments: str) -> list[str]:
        if function == "Unload":
            self.loaded = {path: f for path, f in self.loaded.items() if f"[{f.id}]" != files}
            return ["OK"]
        if function not in ("MeasureReference", "MeasureSample"):
            raise CommandError(4)
        one = r"\s*(\w+)=(?:'([^']*)'|([^,']+))\s*(?:,|$)"
        if re.sub(one, "", assignments):
            raise CommandError(6)
        given = {code: text or bare for code, text, bare in re.findall(one, assignments)}
        if "EXP" in given:
            self._load(ntpath.join(given.get("XPP", EXPERIMENT_FOLDERS[0]), given["EXP"]))
        for code, value in given.items():
            self._set(code, value)
        if self.status in (-1, 2) or self._take_fault("refused"):
            raise CommandError(9)
        lone = ("1", "0") if self._variant["flags"] == "as-seen" else ("0", "1")
        if function == "MeasureReference":
            self.background = self._scan(int(self._parameters["NSR"]))
            return ["OK", BREAK, "0"]
        file = self._newest if self._take_fault("stale") else self._measure_sample()
        self.loaded[file.path] = self._chosen = file
        return ["OK", BREAK, lone[0], f'"{file.path}" 1', str(file.id), BREAK, lone[1]]

    def _measure_sample(self) -> Measured:
        scans = int(self._parameters[self._variant["sample_scans"]])
        self._parameters["NSS"] = scans = 1 if self._take_fault("wrong_scans") else scans
        sample = self._scan(scans)
        if self.background is None or self.background.shape != sample.shape:
            raise CommandError(9)
        if not re.fullmatch(r"\w[\w .-]{0,99}", stem := str(self._parameters["NAM"])):
            raise CommandError(7)
        path = next(p for n in count() if not (p := self._folder / f"{stem}.{n}").exists())
        file = replace(self._file(path.name, sample), background=self.background)
        if self._take_fault("frozen"):
            file = replace(file, sample=self._newest.sample, background=self._newest.background)
        if self._take_fault("other_background"):
            file = replace(file, background=self._rng.normal(self.background, 1e-6))
        self._older, self._newest = self._newest, file
        self._save(file, path)
        return file

    def _save(self, file: Measured, path: Path) -> None:
        if self._take_fault("old_file"):
            file = self._older
        if self._take_fault("altered_file"):
            file = replace(file, sample=0.98 * file.sample)
        content = file.content(self._scale)
        if self._take_fault("slow_file"):
            self.unfinished.append((path, content))
            content = content[: len(content) // 2]
        if not self._take_fault("missing_file"):
            path.write_bytes(content)

    def _file(self, name: str, sample: Floats) -> Measured:
        parameters: dict[str, Parameter] = {**self._parameters, **UNIT, "INS": self.optics.model}
        parameters["TSC"] = round(self._rng.normal(31, 0.1), 1)
        path = ntpath.join(str(parameters["PTH"]), name)
        wavenumbers = self.optics.wavenumbers(float(parameters["RES"]))
        return Measured(path, next(self._ids), parameters, wavenumbers, sample, sample)

    def _scan(self, scans: int) -> Floats:
        resolution = float(self._parameters["RES"])
        return self.optics.single_channel(self._stage.reflectance, resolution, scans, self._rng)

    def _load(self, path: str) -> None:
        folder, name = ntpath.split(path)
        if folder not in EXPERIMENT_FOLDERS or name.lower() != self.optics.experiment:
            raise CommandError(8)
        resolution = float(self.optics.resolution)
        self._parameters |= {"EXP": name, "XPP": folder, "RES": resolution, "NSS": 32, "NSR": 32}

    def _set(self, code: str, value: str) -> None:
        if code not in (*_TEXTS, "RES", "NSS", "NSR", "MDM"):
            raise CommandError(5)
        if code in _TEXTS:
            self._parameters[code] = value
        elif not re.fullmatch(r"[0-9]{1,6}(\.[0-9]*)?", value):
            raise CommandError(6)
        elif code == "RES":  # the nearest that the instrument has, without a word
            self._parameters[code] = float(min(_RESOLUTIONS, key=lambda r: abs(r - float(value))))
        elif code != "MDM":
            self._parameters[code] = max(1, int(float(value)))

    def _read_parameter(self, code: str) -> str:
        known: Mapping[str, Parameter] = self._parameters
        if self._from_file:
            known = {**self._chosen.parameters, "DXU": "WN"}
        elif self._variant["identity"] == "always":
            known = {**known, **UNIT, "INS": self.optics.model}
        if code not in known:
            raise CommandError(5)
        return str(known[code])

    def _find(self, file: str) -> Measured:
        if not (quoted := re.fullmatch(r'"(.+)"( \d+)?', file)):
            raise CommandError(7)
        if quoted[1] not in self.loaded:
            raise CommandError(8)
        return self.loaded[quoted[1]]

    def _read_data(self) -> list[str]:
        if self._take_fault("other_file"):
            self._chosen = self._older
        elif self._take_fault("other_block"):
            self._block = "AB" if self._block == "ScSm" else "ScSm"
        file = self._older if self._take_fault("stale_data") else self._chosen
        values = file.block(self._block)
        if self._variant["scale"] == "to-apply":
            values = values / self._scale
        if self._variant["order"] == "reversed":
            values = values[::-1]
        numbers = [f"{x:.6f}" for x in (file.wavenumbers[0], file.wavenumbers[-1], self._scale)]
        lines = [str(len(values)), *numbers, *(f"{value:.6f}" for value in values)]
        if self._take_fault("corrupt"):  # and still a number
            lines[len(lines) // 2] = "7" + lines[len(lines) // 2][1:]
        trailer = self._variant["last_line"]
        return lines if trailer == "none" else [*lines, trailer]
