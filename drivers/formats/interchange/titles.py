"""What a file's axis titles say about the unit and the kind."""

import re
from contextlib import suppress

import numpy as np

from ....algorithms.arrays import Array
from ....algorithms.axis import Unit
from ....algorithms.spectra import IN_PERCENT, Kind

PERCENT_ABOVE = 2.0  # a tenth of the bands above this cannot be a fraction's noise
NO_RATIO_ABOVE = 500.0  # half of the bands above this are not percent either

_SILENT = re.compile(r"|arb.*|a\.?u\.?|none|undefined|unspecified|x|x.?axis|wavelengths?|\?")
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
    return Unit.UNKNOWN if _SILENT.fullmatch(title) else Unit.OTHER


def kind_named(title: str, values: Array) -> Kind:
    """The kind in a title. `Transmittance` may be percent or a fraction, so the values decide."""
    title = title.strip().casefold()[:200]
    kind = next((kind for words, kind in _KINDS if re.search(words, title)), Kind.UNKNOWN)
    if kind not in IN_PERCENT:
        return kind
    sample = _some_spectra(values)
    if np.median(sample) > NO_RATIO_ABOVE:
        return Kind.UNKNOWN
    high = np.quantile(sample, 0.9, axis=-1, method="lower")
    percent = "%" in title or "percent" in title or np.quantile(high, 0.9) > PERCENT_ABOVE
    return IN_PERCENT[kind] if percent else kind


def _some_spectra(values: Array) -> Array:
    """About a thousand spectra from all over, so that a mapped cube is not read whole."""
    most = 32 if values.ndim > 2 else 1024
    spread = tuple(slice(None, None, -(-size // most)) for size in values.shape[:-1])
    with np.errstate(all="ignore"):
        sample = np.array(values[spread], np.float64).reshape(-1, values.shape[-1])
    return np.nan_to_num(sample).clip(-1e30, 1e30)
