"""Warnings for when the pixels cannot support the endmembers that were found in them."""

from collections.abc import Iterator

import numpy as np

from ..arrays import Floats
from .cloud import Cloud
from .volume import dual

ENCLOSED = 0.03  # pixels lie this little outside the simplex of the purest, if those are pure
MISFIT = 3.0  # times the most that noise gives: variation that the model does not describe
_FEW_PIXELS = 100  # for each component
_BLURRED = 0.08  # the noise in an abundance
_BARE = 0.5  # pixels on a facet, as a share of those that an even filling puts there
_REMOTE = 0.5  # the largest abundance of an endmember in any pixel


def endmember_warnings(cloud: Cloud, simplex: Floats, from_pixels: bool) -> Iterator[str]:
    """Yield a sentence for each reason to distrust the endmembers.

    `from_pixels` says that the vertices are pixels, and not extrapolated.
    """
    n, k = cloud.points.shape
    facets = dual(simplex)
    shares, noise = cloud.points @ facets, cloud.deviations(facets)
    if n < _FEW_PIXELS * k:
        yield f"{n} pixels are few for {k} components, so the endmembers are uncertain."
    if cloud.weakest < 1.5:
        yield (
            f"The weakest of the {k} components does not rise clearly above the noise, so at "
            "least one endmember may be an artefact. Ask for fewer, or average more scans."
        )
    elif noise.max() > _BLURRED:
        yield (
            f"Noise and misfit blur an abundance by {noise.max():.0%}, so the endmembers are "
            "uncertain. Average more scans, or bin the pixels."
        )
    if cloud.leftover > MISFIT:
        yield (
            f"The pixels vary in more ways than {k} components and noise explain. There may be "
            "more components, or the mixing may not be linear. See the residual map."
        )
    if from_pixels and cloud.outside(simplex) > ENCLOSED:
        yield "Some component has no pure pixel, so its endmember is itself a mixture."
    reach = np.clip(2 * noise, 0.03, 0.5)
    if ((shares < reach).mean(axis=0) < _BARE * (1 - (1 - reach) ** (k - 1))).any():
        yield (
            "The sample is too well mixed: almost no pixel lacks one of the components, so the "
            "endmembers are probably mixtures. Use smaller pixels, or pool different samples."
        )
    if (purest := float(shares.max(axis=0).min())) < _REMOTE:
        yield (
            f"No pixel holds more than {purest:.0%} of one endmember, so its spectrum is a long "
            "extrapolation."
        )
