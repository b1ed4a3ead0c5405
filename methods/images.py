"""A method's answer to an image, for callers that have yet to ask the method."""

from ..algorithms.spectra import Cube, References
from .decision import Decision
from .imaging import KioskMethod
from .method import Method


def kiosk_of(method: Method) -> KioskMethod | None:
    return method.kiosk


def decide_image(
    method: Method, cube: Cube, references: References | None, expected: str | None = None
) -> list[Decision]:
    return method.decide_image(cube, references, expected)
