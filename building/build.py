"""What every kind of build has: its options, and a way from them to a method file."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from .declaration import Form, input_paths
from .outputs import protect
from .reading import Warn

if TYPE_CHECKING:
    from ..methods import Method, MethodFile


@dataclass(frozen=True)
class Feedback:
    """Where a build says what it is doing: the stage that starts, and a warning on its files."""

    progress: Callable[[str], None]
    warn: Warn


class Build(ABC):
    """The options that build one kind of method, as a dataclass in a module of `kinds`.

    The docstring of a subclass is the help of its command.
    """

    name: ClassVar[str]  # the word after `spectraqc build`, and a job's `type`
    position: ClassVar[int] = 100  # among the commands, and among the console's choices
    console: ClassVar[Form | None] = None  # without one, the console does not offer it
    output: Path

    @abstractmethod
    def build(self, feedback: Feedback) -> Method:
        """Read the files, and build the method."""

    def advice(self, method: Method) -> list[str]:
        """Remarks on the result for a person at the command line, which are not among its facts."""
        return []

    def run(self, feedback: Feedback) -> MethodFile:
        """Build the method, and write it to `output`."""
        return save(self.build(feedback), self.output, input_paths(self))


def save(method: Method, output: Path, inputs: Iterable[Path | None]) -> MethodFile:
    """Write a method's file, unless that would replace one of the `inputs`."""
    from ..methods import MethodFile

    protect([output], inputs)
    stored = MethodFile.of(method)
    stored.write(output)
    return stored


def facts_of(stored: MethodFile) -> dict[str, Any]:
    """What was built, with its scope, ready for JSON."""
    return {**stored.summary(), "scope": stored.method.scope().as_dict()}
