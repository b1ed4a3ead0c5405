"""What a file's axis titles say about the unit and the kind."""

import re
from contextlib import suppress

from ....algorithms.axis import Unit
from ....algorithms.spectra import IN_PERCENT, Kind

_NO_UNIT = re.compile(r"|arb.*|a\.?u\.?|none|undefined|unspecified|x|x.?axis|wavelengths?|\?")
_KINDS = (  # the first that matches holds: `log(1/R)` must not be taken for a reflectance
    (r"deriv|\bsnv\b", Kind.ARBITRARY),
    (r"interferogra|^egm$|^ifg$", Kind.INTERFEROGRAM),
    (r"kubelka|^k-?m\b|^f\(r\)", Kind.KUBELKA_MUNK),
    (
        r"absorbance|^abs\b|^a$|^od$|optical density|log\S* ?\(? ?1 ?/ ?[rt]|^- ?log",
        Kind.ABSORBANCE,
    ),
    (r"transmi[st]|^%? ?t ?[(\[]?%?[)\]]?$", Kind.TRANSMITTANCE),
    (r"reflect|^%? ?r ?[(\[]?%?[)\]]?$", Kind.REFLECTANCE),
    (r"count|^cps$|^dn$|digital number|single.?(beam|channel)|^egy$|^energy$", Kind.COUNTS),
    (r"^arb|^a\.u|intensity|abundance", Kind.ARBITRARY),
)


def unit_named(title: str) -> Unit:
    """The unit in a title such as `Wavenumbers (cm-1)`. One that we do not know is `OTHER`."""
    title = title.strip().casefold()
    for words in (title, *re.findall(r"[(\[](.*?)[)\]]", title[:200]), *title.split()[::-1][:8]):
        with suppress(ValueError):
            return Unit(words)
    if "raman" in title:
        return Unit.WAVENUMBER
    return Unit.UNKNOWN if _NO_UNIT.fullmatch(title) else Unit.OTHER


def kind_named(title: str) -> Kind:
    """The kind in a title. A bare `Transmittance` may be percent, which `scale_of` tells."""
    title = title.strip().casefold()[:200]
    kind = next((kind for words, kind in _KINDS if re.search(words, title)), Kind.UNKNOWN)
    return IN_PERCENT.get(kind, kind) if "%" in title or "percent" in title else kind
