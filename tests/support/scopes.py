"""Methods whose scopes have something to say, with names that must stay text."""

import html
import re
from functools import cache

import numpy as np

from consoles import HOSTILE
from samples import AXIS, assay, batch, blends, materials, scans
from spectraqc.methods import build_assay, build_identity, build_sequence
from spectraqc.methods.imaging import build_kiosk

PRODUCT = "St. Joseph <b>81</b> mg"
FOREIGN = "Talc <img src=x onerror=alert(1)>"


def foreign():
    """A substance with bands where no material of `samples` has any."""
    return sum(0.2 * np.exp(-0.5 * ((AXIS.values - at) / 18) ** 2) for at in (1040, 1465, 1760))


@cache
def library_with_a_contaminant():
    labels, values = materials(20, seed=0)
    talc = batch(scans(foreign(), 3, np.random.default_rng(1)))
    return build_identity(batch(values), labels, contaminants=(talc, [FOREIGN] * 3))


@cache
def unlimited_assay():
    percent = np.linspace(30, 70, 60)
    return build_assay(batch(blends(percent, seed=0)), percent, target="alpha")


@cache
def unfit_assay(accepted=HOSTILE):
    """Calibrated over 47 to 53, so it has never seen a sample outside its limits of 45 to 55."""
    percent = np.linspace(47, 53, 40)
    spectra = batch(blends(percent, seed=0))
    return build_assay(spectra, percent, target="alpha", limits=(45, 55), accept_unfit=accepted)


@cache
def point_kiosk(product=PRODUCT):
    """Its reference varies so much that only an assay can tell a tablet of 43."""
    percent = np.random.default_rng(0).normal(50, 4, 60)
    return build_kiosk([(batch(blends(percent, seed=2)), None)], product=product)


def kiosk_then_assay():
    return build_sequence(("screen", point_kiosk()), ("content", assay()))


def words(markup):
    """The text of a report."""
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", markup.split("</style>")[1])).split())
