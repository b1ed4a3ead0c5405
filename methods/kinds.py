"""The list of the kinds of method. A new kind is added here, and nowhere else.

Each is a frozen dataclass, derived from `Method`, whose field `type` is its name in a method file.
Other code asks a method what it can do, and does not test its kind.
"""

from typing import TypeAlias

from .composition.method import CompositionMethod
from .corroboration.peaks import PeakMethod
from .corroboration.polar import PolarMethod
from .identification.conformity import ConformityMethod
from .identification.identity import IdentityMethod
from .imaging.kiosk import KioskMethod
from .quantification.assay import AssayMethod

# A sequence is made of these, and is the one other thing that a method file can hold.
SingleMethod: TypeAlias = (
    IdentityMethod
    | ConformityMethod
    | CompositionMethod
    | PeakMethod
    | PolarMethod
    | AssayMethod
    | KioskMethod
)
