"""Any method's answer to an image."""

from ..algorithms.spectra import Cube, References
from .decision import Decision, Reason
from .imaging import KioskMethod
from .method import Method

_POINTS_ONLY = Reason("wrong_kind", "This is an image, and the method judges single spectra.")


def decide_image(method: Method, cube: Cube, references: References | None) -> list[Decision]:
    """A decision for each tablet, or one `invalid`."""
    if isinstance(method, KioskMethod):
        return method.decide_cube(cube, references)
    return [Decision.invalid(_POINTS_ONLY)]
