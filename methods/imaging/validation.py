"""The tablets of an image, as trials in a kiosk's validation."""

from collections.abc import Iterator

from ...algorithms.spectra import Cube, References
from ..decision import Verdict
from ..identification.validation import REFERENCE, Trial
from .kiosk import KioskMethod
from .samples import tablet_ids


def try_image(
    kiosk: KioskMethod,
    cube: Cube,
    references: References | None,
    name: str,
    group: str,
    challenge: bool,
) -> Iterator[Trial]:
    """A trial for each tablet, or one for an image that is unsound."""
    examined = kiosk.examine(cube, references)
    label = name if challenge else REFERENCE
    for tablet, (decision, face) in zip(tablet_ids(name, len(examined)), examined, strict=True):
        passed = decision.verdict is Verdict.PASS
        outcome = REFERENCE if passed else decision.verdict.value
        wrongly = [REFERENCE] if passed and challenge else []
        repeats = kiosk.spectrum.training.repeats(face.mean[None])[0] if face else None
        yield Trial(tablet, label, group, challenge, decision, outcome, wrongly, repeats)
