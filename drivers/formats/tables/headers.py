"""What headers say: band positions, units, kinds, and which column names the sample."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ....algorithms.arrays import Floats
from ....algorithms.axis import Unit
from ....algorithms.spectra import IN_PERCENT, Kind
from ..notation import is_number
from ..scales import scale_of

_UNITS = {
    Unit.NANOMETRE: r"nm|nanomet(?:er|re)s?",
    Unit.MICROMETRE: r"[u\u03bc]m|micromet(?:er|re)s?|microns?",
    Unit.WAVENUMBER: r"cm ?[\^._]?[({]?-?1[)}]?|1 ?/ ?cm|wave ?numbers?|wellenzahl",
    Unit.TWO_THETA: r"\u00b0? ?(?:2|two)[ _-]?(?:theta|\u03b8)",
    Unit.CHANNEL: r"pixels?|channels?",
}
_ANY_UNIT = "|".join(_UNITS.values())
_WAVELENGTH = r"wave ?lengths?|wellenl(?:\u00e4|ae)nge|longueur d.onde|lambda|\u03bb|wl|wave"
_BAND = re.compile(
    rf"(?P<before>x|w|wn|band|abs|nir|spc|{_WAVELENGTH}|{_ANY_UNIT})?[ _.]?"
    rf"(?P<position>\d[\d.,]*?)[ _.]?[(\[]?(?P<after>{_ANY_UNIT})?[)\]]?"
)
_KINDS = {
    Kind.ABSORBANCE: r"absorbance|absorbanz|absorption|abs|extinktion|log ?(10)? ?\(?1 ?/ ?[rt]\)?",
    Kind.TRANSMITTANCE: r"transmittance|transmission|trans|% ?t|t ?[(\[]?%[)\]]?",
    Kind.REFLECTANCE: r"reflectance|reflection|reflexion|refl|% ?r|r ?[(\[]?%[)\]]?",
    Kind.KUBELKA_MUNK: r"kubelka[ _-]?munk|k-?m|f\(r\)",
    Kind.INTERFEROGRAM: r"interferogram",
    Kind.COUNTS: r"counts|single[ _-]?(beam|channel)",
}
_LETTERS = {"a": Kind.ABSORBANCE, "t": Kind.TRANSMITTANCE, "r": Kind.REFLECTANCE}
_FILLER = r"a\.? ?u\.?|arb\.?|units?|unitless|values?|percent|spectrum|raw|data|[\W_]"
_ID_HEADERS = ("sampleid", "id", "samplename", "sample", "sampleno", "name", "filename", "file")


def fold(text: str) -> str:
    """Lower the case of text, and make its superscripts, micro signs and minus signs plain."""
    return unicodedata.normalize("NFKC", text[:200]).casefold().replace("\u2212", "-").strip()


class Band(NamedTuple):
    position: str
    style: tuple[str, str] = ("", "")  # what stands before and after it


def band_of(header: str) -> Band | None:
    """Parse a header such as `1100`, `1100 nm` or R's `X1100`. Any other gives None."""
    if is_number(header):
        return Band(header)
    found = _BAND.fullmatch(fold(header))
    if found and is_number(found["position"]):
        return Band(found["position"], (found["before"] or "", found["after"] or ""))
    return None


def unit_in(text: str) -> Unit | None:
    return next((unit for unit, words in _UNITS.items() if _has(words, fold(text))), None)


def names_axis(header: str) -> bool:
    """Whether the header is the name of an axis, and not a sample's that has a unit in it."""
    rest, count = re.subn(_whole(f"{_ANY_UNIT}|{_WAVELENGTH}"), "", fold(header))
    return count > 0 and not re.sub(r"\bin\b|\bx\b|deg|axis|[\W_]", "", rest)


def kind_in(text: str) -> Kind | None:
    """The one kind that the text mentions."""
    text = fold(text)
    kinds = [kind for kind, words in _KINDS.items() if _has(words, text)]
    if len(kinds) != 1:
        return _LETTERS.get(text)
    return IN_PERCENT.get(kinds[0], kinds[0]) if "%" in text or "percent" in text else kinds[0]


def names_kind(header: str) -> bool:
    """Whether the header is a quantity alone: `Absorbance (AU)`, but not `Reflectance tile`."""
    rest, count = re.subn(_whole("|".join(_KINDS.values())), "", fold(header))
    return count > 0 and not re.sub(_FILLER, "", rest)


def id_column(headers: Sequence[str]) -> int | None:
    """The column that names the samples: `sample_id`, or else the nearest thing to it."""
    keys = [re.sub(r"[\W_]", "", fold(header)) for header in headers]
    return next((keys.index(key) for key in _ID_HEADERS if key in keys), None)


def _has(words: str, text: str) -> bool:
    return bool(re.search(_whole(words), text))


def _whole(words: str) -> str:
    return rf"(?<![a-z])(?:{words})(?![a-z])"


@dataclass
class StatedFacts:
    """What a file's headers state about its spectra. The first statement of each fact is kept."""

    format: str = "table"
    unit: Unit | None = None
    kind: Kind | None = None
    usual_unit: Unit | None = None  # of this format, where the file names none
    in_wavelengths: bool = False
    points: int | None = None
    closing: str = ""  # words that must follow the last point
    metadata: dict[str, str] = field(default_factory=dict)

    def note_axis(self, text: str) -> None:
        self.unit = self.unit or unit_in(text)
        self.in_wavelengths |= _has(_WAVELENGTH, fold(text))

    def note_kind(self, text: str) -> None:
        self.kind = self.kind or kind_in(text)

    def resolve(self, x: Floats, y: Floats) -> tuple[Unit, Kind, frozenset[str]]:
        """Decide the unit and the kind, and say which are inferred, so a user may overrule."""
        unit, (kind, inferred) = self.unit, scale_of(self.kind or Kind.UNKNOWN, y)
        if not unit:
            inferred |= {"x_unit"}
            unit = self.usual_unit or Unit.UNKNOWN
            if self.in_wavelengths and x.max() < 3500:  # beyond, it is a misnamed wavenumber
                unit = Unit.NANOMETRE if x.max() > 100 else Unit.MICROMETRE
        return unit, kind, inferred
