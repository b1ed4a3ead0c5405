"""Bruker OPUS files. One holds many blocks; its spectrum is the result that OPUS stored."""

from pathlib import Path

import numpy as np

from ....algorithms.axis import Axis, Unit
from ....algorithms.errors import InputError
from ....algorithms.spectra import Kind, Spectra
from ....config.files import read_bytes
from ..dataset import Dataset, Reader
from .opus_blocks import (
    INTERFEROGRAM,
    MAGIC,
    REFERENCE,
    SINGLE_CHANNEL,
    Block,
    Blocks,
    Parameters,
    number,
)
from .values import MAX_BYTES, DamageError, even_axis, numbered, parsing, scaled_kind, stated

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
    with parsing(path):
        blocks = Blocks(read_bytes(path, MAX_BYTES))
        known = [block for block in blocks.data() if block.content in _CONTENTS]
        if not known:
            raise InputError(f"{path} is an OPUS file with no spectrum in it.")
        return [_dataset(path, blocks, min(known, key=_preference))]


def _preference(block: Block) -> tuple[bool, bool, int]:
    """Anything of the sample's comes before the reference, which may be days older."""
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
    spectra = Spectra(values, _axis(status, values.shape[1]), scaled_kind(kind, values))
    stem = path.name if path.suffix[1:].isdigit() else path.stem  # x.0 and x.1 are two samples
    return Dataset(spectra, path, "opus", numbered(stem, len(values)), metadata=stated(facts))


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
