"""Build, save and apply methods: spectra in, decisions out. These names are the public ones.

Each is loaded at its first use, so that to import a `Reason` or a report does not load numba.
"""

from importlib import import_module
from typing import TYPE_CHECKING

_HOMES = {
    "Decision": ".decision",
    "IdentityLimits": ".identification",
    "KioskMethod": ".imaging",
    "MaterialLimits": ".identification",
    "Method": ".method",
    "MethodFile": ".file",
    "Reason": ".decision",
    "Samples": ".composition",
    "Scope": ".scope",
    "Verdict": ".decision",
    "build_assay": ".quantification",
    "build_composition": ".composition",
    "build_conformity": ".identification",
    "build_identity": ".identification",
    "build_kiosk": ".imaging",
    "build_peaks": ".corroboration",
    "build_polar": ".corroboration",
    "build_sequence": ".sequence",
    "with_transform": ".transforming",
}

if TYPE_CHECKING:
    from .composition import Samples as Samples
    from .composition import build_composition as build_composition
    from .corroboration import build_peaks as build_peaks
    from .corroboration import build_polar as build_polar
    from .decision import Decision as Decision
    from .decision import Reason as Reason
    from .decision import Verdict as Verdict
    from .file import MethodFile as MethodFile
    from .identification import IdentityLimits as IdentityLimits
    from .identification import MaterialLimits as MaterialLimits
    from .identification import build_conformity as build_conformity
    from .identification import build_identity as build_identity
    from .imaging import KioskMethod as KioskMethod
    from .imaging import build_kiosk as build_kiosk
    from .method import Method as Method
    from .quantification import build_assay as build_assay
    from .scope import Scope as Scope
    from .sequence import build_sequence as build_sequence
    from .transforming import with_transform as with_transform
else:
    __all__ = list(_HOMES)

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(_HOMES[name], __name__), name)

    def __dir__() -> list[str]:
        return __all__
