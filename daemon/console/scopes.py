"""A method's scope in full, as its page draws it."""

from ...methods.coverage import Coverage
from ...methods.method import Method
from ...methods.names import require_name
from ...methods.scope import CAUGHT, hardest_first, percent, share_words
from .shapes import FullScope

MOST_DETECTIONS = 200
_MEANING = (
    "Each is the least share of the signal, and not of the mass, at which "
    f"{percent(CAUGHT)} of such mixtures would not pass."
)


def require_material(method: Method, material: str | None) -> None:
    """Refuse a material that the method does not name."""
    if material is not None:
        require_name(material, method.names, f"The method does not name {material!r}.")


def in_full(method: Method, covered: Coverage) -> FullScope:
    """Return a scope with its curves and its hardest contaminants.

    A library of many materials has too many pairs, so it lists none until a material is chosen.
    """
    listed = covered.material is not None or len(method.names) < 2
    found = hardest_first(method.detections(covered.material)) if listed else []
    return {
        **covered.as_dict(),
        "curves": [curve.as_dict() for curve in covered.scope.curves],
        "materials": sorted(method.names, key=str.casefold),
        "detects": [
            {"material": material, "contaminant": name, "share": share, "words": share_words(share)}
            for material, name, share in found[:MOST_DETECTIONS]
        ],
        "more_detects": len(found[MOST_DETECTIONS:]),
        "detects_meaning": _MEANING,
    }
