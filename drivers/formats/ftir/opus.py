"""Bruker OPUS files. One holds many blocks; its spectrum is the result that OPUS stored."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ....algorithms.axis import Axis, Unit
from ....algorithms.errors import InputError
from ....algorithms.fourier import Apodisation, Phase
from ....algorithms.spectra import Kind, Spectra
from ....config.files import read_bytes
from ..dataset import Dataset, Numbered, Reader
from ..parsing import DamageError, as_metadata
from ..scales import scale_of
from .opus_blocks import (
    INTERFEROGRAM,
    MAGIC,
    REFERENCE,
    SAMPLE,
    SINGLE_CHANNEL,
    Block,
    Blocks,
    Parameters,
    number,
)
from .scans import Scans
from .values import MAX_BYTES, even_axis

# By a block's `content`, in order of preference. A result is never recomputed from the single
# channels: OPUS may have corrected it since, as for the atmosphere.
_CONTENTS = {
    4: ("absorbance", Kind.ABSORBANCE),
    5: ("transmittance", Kind.TRANSMITTANCE),
    12: ("reflectance", Kind.REFLECTANCE),
    6: ("Kubelka-Munk", Kind.KUBELKA_MUNK),
    15: ("log reflectance", Kind.ABSORBANCE),
    16: ("ATR", Kind.ARBITRARY),
    19: ("arithmetic result, like absorbance", Kind.ABSORBANCE),
    18: ("arithmetic result, like transmittance", Kind.TRANSMITTANCE),
    10: ("Raman", Kind.ARBITRARY),
    11: ("emission", Kind.ARBITRARY),
    17: ("photoacoustic", Kind.ARBITRARY),
    14: ("power", Kind.ARBITRARY),
    SINGLE_CHANNEL: ("single channel", Kind.COUNTS),
    INTERFEROGRAM: ("interferogram", Kind.INTERFEROGRAM),
}
_UNITS = {"WN": Unit.WAVENUMBER, "MI": Unit.MICROMETRE, "NM": Unit.NANOMETRE, "PNT": Unit.CHANNEL}
_APODISATIONS = {
    "BX": Apodisation.BOXCAR,
    "TR": Apodisation.TRIANGULAR,
    "HG": Apodisation.HAPP_GENZEL,
    "B3": Apodisation.BLACKMAN_HARRIS_3,
    "B4": Apodisation.BLACKMAN_HARRIS_4,
    "NBW": Apodisation.NORTON_BEER_WEAK,
    "NBM": Apodisation.NORTON_BEER_MEDIUM,
    "NBS": Apodisation.NORTON_BEER_STRONG,
}
_PHASES = {"ML": Phase.MERTZ, "PW": Phase.MAGNITUDE}
_FACTS = {
    "title": "snm",
    "sample_form": "sfm",
    "operator": "cnm",
    "instrument": "ins",
    "serial_number": "srn",
    "experiment": "exp",
    "resolution": "res",
}


def _read(path: Path) -> list[Dataset]:
    blocks = Blocks(read_bytes(path, MAX_BYTES))
    known = [block for block in blocks.data() if block.content in _CONTENTS]
    if not known:
        raise InputError(f"{path} is an OPUS file with no spectrum in it.")
    return [_dataset(path, blocks, min(known, key=_preference))]


def read_scans(path: Path) -> list[Scans]:
    blocks = Blocks(read_bytes(path, MAX_BYTES))
    raw = [block for block in blocks.data() if block.content == INTERFEROGRAM]
    sample, reference = (
        next((_scans(path, blocks, block) for block in raw if block.beam == beam), None)
        for beam in (SAMPLE, REFERENCE)
    )
    if sample:
        return [replace(sample, reference=reference)]
    return [reference] if reference else []


def _scans(path: Path, blocks: Blocks, block: Block) -> Scans:
    given = blocks.settings(block.beam)
    if number(given, "lfl", 0):
        raise InputError(f"{path} was sampled in a higher folding zone, which is not supported.")
    window, phase = str(given.get("apf", "B3")), str(given.get("phz", "ML"))
    settings = {
        "folding_limit": number(given, "hfl"),  # on some models this is not the laser's wavenumber
        "resolution": number(given, "res"),
        "apodisation": _APODISATIONS.get(window, window),
        "phase": _PHASES.get(phase, phase),
        "phase_resolution": number(given, "phr", 32),
        "zero_fill": max(1, int(number(given, "zff", 2)) // 2),  # OPUS counts from a single side
        "forward_backward": given.get("aqm") in ("DD", "SD") and given.get("prl") != -1,
    }
    if "hfq" in given and "lfq" in given:
        settings["span"] = number(given, "hfq"), number(given, "lfq")
    warning = f"{path}: OPUS corrects this detector's non-linearity, and this transform does not."
    warnings = (warning,) if given.get("nli") else ()
    return Scans(_dataset(path, blocks, block), settings, warnings=warnings)


def _preference(block: Block) -> tuple[bool, bool, int]:
    """Rank a block as the file's spectrum, lowest first.

    Anything of the sample's comes before the reference, which may be days older.
    """
    return block.beam == REFERENCE, block.derivative > 0, list(_CONTENTS).index(block.content)


def _dataset(path: Path, blocks: Blocks, block: Block) -> Dataset:
    values, status = blocks.values(block)
    name, kind = _CONTENTS[block.content]
    if block.derivative:
        name, kind = f"derivative of {name}", Kind.ARBITRARY
    if block.content in (SINGLE_CHANNEL, INTERFEROGRAM):
        name = f"{'reference' if block.beam == REFERENCE else 'sample'} {name}"
    settings = blocks.settings(block.beam)
    facts = {
        **{fact: settings.get(key) for fact, key in _FACTS.items()},
        "scans": settings.get("nsr" if block.beam == REFERENCE else "nss"),
        "acquired": f"{status.get('dat', '')} {status.get('tim', '')}".strip(),
        "block": f"{name}, at byte {block.start}",
    }
    kind, inferred = scale_of(kind, values)
    spectra = Spectra(values, _axis(status, values.shape[1]), kind)
    stem = path.name if path.suffix[1:].isdigit() else path.stem  # x.0 and x.1 are two samples
    ids = list(Numbered(stem, len(values)))
    return Dataset(spectra, path, "opus", ids, {}, as_metadata(facts), inferred)


def _axis(status: Parameters, points: int) -> Axis:
    unit = status.get("dxu")
    first, last = number(status, "fxv"), number(status, "lxv")
    axis = even_axis(first, last, points, _UNITS.get(str(unit), Unit.UNKNOWN))
    if unit != "LGW":
        return axis
    try:
        return Axis(np.exp(axis.values), Unit.WAVENUMBER)
    except InputError:
        raise DamageError(f"its logarithmic axis runs from {first:g} to {last:g}") from None


READER = Reader("opus", lambda path, head: head.startswith(MAGIC), _read)
