"""One measurement's spectrum: as OPUS lists it, as it saved it, and whether the two agree."""

import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from ....algorithms.arrays import Floats
from ....algorithms.axis import Axis, Unit
from ....algorithms.errors import InputError
from ....algorithms.spectra import Kind, Spectrum
from ....config.files import read_bytes
from ...formats.ftir import opus_blocks
from ...formats.ftir.opus_blocks import REFERENCE, SAMPLE, SINGLE_CHANNEL, Blocks
from ...formats.ftir.values import even_axis
from ...formats.parsing import DamageError, as_metadata, parsing
from ..replies import ReplyError
from .link import LONGEST_ANSWER, OpusLink, number

BlockName: TypeAlias = Literal["AB", "lgRefl", "ScSm"]
Order: TypeAlias = Literal["forward", "reversed"]

FACTS = ("INS", "SRN", "VSN", "RES", "NSS", "TSC", "DXU", "SNM")
_BLOCKS = {  # the content code in a file, and the kind
    "AB": (4, Kind.ABSORBANCE),
    "lgRefl": (15, Kind.ABSORBANCE),
    "ScSm": (SINGLE_CHANNEL, Kind.COUNTS),
}
_POLL_S = 0.05


class Convention(NamedTuple):
    """A way to read a listing. Clients disagree on both counts; None leaves one open."""

    value_order: Order | None
    apply_scale: bool | None


@dataclass(frozen=True)
class Listing:
    """The answer to `READ_DATA`, and the parameters of the file that was chosen just after."""

    block: BlockName
    ends: tuple[float, float]
    scale: float
    values: tuple[float, ...]
    facts: Mapping[str, str]

    @classmethod
    def read(cls, link: OpusLink, file: str, block: BlockName, tag: str) -> "Listing":
        for command in (f"READ_FROM_FILE {file}", f"READ_FROM_BLOCK {block}", "DATA_VALUES"):
            link.do(command)
        lines = link.do("READ_DATA")
        count = int(number(lines[0])) if lines else 0
        if count < 2 or len(lines) - 4 not in (count, count + 1):  # one client drops a last line
            raise ReplyError(f"OPUS announced {count} points, and sent {max(len(lines) - 4, 0)}.")
        first, last, scale, *values = map(number, lines[1 : 4 + count])
        if first == last or min(first, last) < 0 or not scale:
            raise ReplyError(f"OPUS gave the axis {first:g} to {last:g} and the scale {scale:g}.")
        link.do("FILE_PARAMETERS")
        facts = link.parameters(FACTS)
        if tag not in facts.get("SNM", ""):
            raise ReplyError("OPUS listed another file than this one. Close its other clients.")
        return cls(block, (first, last), scale, tuple(values), facts)

    def spectra(self, known: Convention) -> Iterator[tuple[Convention, Spectrum]]:
        """Yield the listing's spectrum under each convention that `known` leaves open."""
        positions = np.linspace(*self.ends, len(self.values))
        orders: list[Order] = [known.value_order] if known.value_order else ["forward", "reversed"]
        scalings = [True, False] if known.apply_scale is None else [known.apply_scale]
        for order in orders:
            for scaled in scalings if self.scale != 1 else [None]:
                values = np.array(self.values) * (self.scale if scaled else 1)
                values = values if order == "forward" else values[::-1]
                yield Convention(order, scaled), _falling(positions, values, self.block)


@dataclass(frozen=True)
class SavedFile:
    """The spectrum in the file that OPUS saved."""

    path: Path
    spectrum: Spectrum
    facts: Mapping[str, str]
    sha256: str
    background: str | None  # a digest of the one that OPUS divided by, if the file holds it

    @classmethod
    def awaited(cls, path: Path, block: BlockName, timeout_s: float) -> "SavedFile":
        """Read the file again and again until it is sound, since nothing marks its end."""
        deadline = time.monotonic() + timeout_s
        while True:
            late = time.monotonic() > deadline
            try:
                with parsing(path):
                    return cls._read(path, block)
            except InputError as error:
                if late:
                    raise ReplyError(f"{error} Check `saved_folder`.") from None
            time.sleep(_POLL_S)

    @classmethod
    def _read(cls, path: Path, name: BlockName) -> "SavedFile":
        content = read_bytes(path, 8 * LONGEST_ANSWER)
        blocks = Blocks(content)
        plain = [block for block in blocks.data() if not (block.derivative or block.is_series)]
        results = [b for b in plain if b.content == _BLOCKS[name][0] and b.beam != REFERENCE]
        if not results:
            raise DamageError(f"it has no {name} block")
        (values,), status = blocks.values(results[0])
        first, last = (opus_blocks.number(status, end) for end in ("fxv", "lxv"))
        positions = even_axis(first, last, len(values), Unit.WAVENUMBER).values
        reported = blocks.settings(SAMPLE) | status
        backgrounds = (b for b in plain if (b.content, b.beam) == (SINGLE_CHANNEL, REFERENCE))
        return cls(
            path,
            _falling(positions, values.astype(float), name),
            as_metadata({code: reported.get(code.lower()) for code in FACTS}),
            sha256(content).hexdigest(),
            next((sha256(block.data).hexdigest() for block in backgrounds), None),
        )

    def convention(self, listing: Listing, known: Convention) -> Convention:
        """Find the convention by which the listing matches this file, to its printed digits."""
        saved = self.spectrum
        step = np.ptp(saved.axis.values) / len(saved.axis)
        misfits = {
            convention: np.abs(listed.values - saved.values).max()
            for convention, listed in listing.spectra(known)
            if len(listed.axis) == len(saved.axis)
            and np.abs(listed.axis.values - saved.axis.values).max() < step / 10
        }
        best = min(misfits, key=misfits.__getitem__, default=None)
        if best is None or not misfits[best] <= 1e-5 + 1e-4 * np.abs(saved.values).max():
            given = [f"`{key}`" for key, value in known._asdict().items() if value is not None]
            advice = f"Check {' and '.join(given)}." if given else "Check what else changes it."
            raise ReplyError(f"The spectrum that OPUS sent is not that in {self.path}. {advice}")
        return best


def _falling(positions: Floats, values: Floats, block: BlockName) -> Spectrum:
    way = 1 if positions[0] > positions[-1] else -1
    return Spectrum(
        values[::way].copy(), Axis(positions[::way], Unit.WAVENUMBER), _BLOCKS[block][1]
    )
