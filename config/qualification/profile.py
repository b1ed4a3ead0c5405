"""Reading a qualification profile."""

from __future__ import annotations

import json
from collections.abc import Iterator
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path

from ...algorithms.errors import InputError, suggest
from ...algorithms.names import name_key, same_name
from ..document import Document, Location
from ..files import encodable
from ..section import resolve_path
from .schema import ProfileFile, QualificationStep

SHIPPED = ("nir", "mid-ir", "imager")


def shipped(name: str) -> Path:
    if name not in SHIPPED:
        raise InputError(f"No profile {name!r} is shipped. {suggest(name, SHIPPED)}")
    return Path(__file__).with_name(f"{name}.toml")


@dataclass(frozen=True)
class Profile:
    """A checked qualification profile, with its text and its hash."""

    limits: ProfileFile
    text: str
    hash: str  # of its keys and values, so that comments and line ends do not count

    @classmethod
    def load(cls, name: str, folder: Path = Path()) -> Profile:
        """Load a shipped profile by its name, or a file by its path from `folder`."""
        path = resolve_path(folder, name)
        is_name = name in SHIPPED or not (path.suffix or path.exists())
        document = Document(shipped(name) if is_name else path)
        limits = document.validate(ProfileFile)
        _check_steps(document, limits)
        content = encodable(json.dumps(document.tables, sort_keys=True, ensure_ascii=False))
        return cls(limits, document.text, sha256(content.encode()).hexdigest())

    def step(self, standard: str) -> QualificationStep:
        for step in self.limits.steps:
            if same_name(step.standard, standard):
                return step
        known = suggest(standard, (step.standard for step in self.limits.steps))
        raise InputError(f"The profile {self.limits.name} has no step {standard!r}. {known}")


def _check_steps(document: Document, limits: ProfileFile) -> None:
    """Check that every test has its scans, and that every scan is tested.

    So no profile is without a test.
    """
    scans = {step.standard: step.scans for step in limits.steps}
    uses = list(_uses(limits))
    for where, standard, least in uses:
        if standard not in scans:
            raise document.error(where, f"no step takes {standard!r}. {suggest(standard, scans)}")
        if scans[standard] < least:
            raise document.error(where, f"this test needs {least} scans or more of {standard!r}.")
    names = [name_key(step.standard) for step in limits.steps]
    for index, step in enumerate(limits.steps):
        if names.index(names[index]) < index:
            raise document.error(("steps", index, "standard"), f"{step.standard!r} is used twice.")
        if all(step.standard != standard for _, standard, _ in uses):
            raise document.error(("steps", index, "standard"), "no test uses this standard.")


def _uses(limits: ProfileFile) -> Iterator[tuple[Location, str, int]]:
    """Yield where each test names a standard, the standard, and the fewest scans it needs."""
    for index, bands in enumerate(limits.wavelength):
        yield ("wavelength", index, "standard"), bands.standard, 3 if bands.repeatability else 1
    for index, line in enumerate(limits.linearity):
        yield from ((("linearity", index, "certified"), name, 1) for name in line.certified)
    for kind, least in (("noise", 2), ("resolution", 1), ("pixels", 1)):
        for index, test in enumerate(getattr(limits, kind)):
            yield (kind, index, "standard"), test.standard, least
