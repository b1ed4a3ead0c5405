"""Any method's answer to an image."""

from ..algorithms.spectra import Cube, References
from .decision import Decision, Reason
from .imaging import KioskMethod
from .imaging.faces import Face
from .method import Method
from .sequence import SequenceMethod

_POINTS_ONLY = Reason("wrong_kind", "This is an image, and the method judges single spectra.")


def kiosk_of(method: Method) -> KioskMethod | None:
    """The method if it is a kiosk, or else the kiosk among its stages, if it has one."""
    if isinstance(method, SequenceMethod):
        return method.kiosk
    return method if isinstance(method, KioskMethod) else None


def examine_image(
    method: Method,
    cube: Cube,
    references: References | None,
    expected: str | None = None,
    pixel_um: float | None = None,
) -> list[tuple[Decision, Face | None]]:
    """A decision for each tablet, with the pixels that it rests on; or one `invalid`.

    `expected` is the product that the tablets are claimed to be, if the method names any.
    """
    if isinstance(method, KioskMethod | SequenceMethod) and kiosk_of(method):
        return method.examine(cube, references, pixel_um, expected if method.names else None)
    return [(Decision.invalid(_POINTS_ONLY), None)]


def decide_image(
    method: Method, cube: Cube, references: References | None, expected: str | None = None
) -> list[Decision]:
    """A decision for each tablet, or one `invalid`."""
    return [decision for decision, _ in examine_image(method, cube, references, expected)]
