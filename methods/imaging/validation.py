"""The tablets of an image, as trials in a kiosk's validation."""

from collections.abc import Iterator

from ...algorithms.spectra import Cube, References
from ..decision import Verdict
from ..identification.validation import REFERENCE, Trial
from ..method import Method
from .samples import tablet_ids


def try_image(
    method: Method,
    cube: Cube,
    references: References | None,
    name: str,
    group: str,
    challenge: bool,
) -> Iterator[Trial]:
    """A trial for each tablet, or one for an image that is unsound."""
    kiosk, examined = method.kiosk, method.examine_image(cube, references)
    product = method.names[0] if len(method.names) == 1 else REFERENCE
    label = name if challenge else product
    for tablet, (decision, face) in zip(tablet_ids(name, len(examined)), examined, strict=True):
        passed = decision.verdict is Verdict.PASS
        outcome = product if passed else decision.verdict.value
        wrongly = [product] if passed and challenge else []
        repeats = kiosk.spectrum.training.repeats(face.mean[None])[0] if kiosk and face else None
        mean = face.mean if face else None
        yield Trial(tablet, label, group, challenge, decision, outcome, wrongly, repeats, mean)
