"""Preprocessing steps. A new one is a new module here: see `FunctionStep`."""

from .bands import Ranges as Ranges
from .bands import Resample as Resample
from .base import Step as Step
from .derivatives import GapSegment as GapSegment
from .derivatives import SavitzkyGolay as SavitzkyGolay
from .photometry import Absorbance as Absorbance
from .photometry import KubelkaMunk as KubelkaMunk
from .scatter import MSC as MSC
from .scatter import SNV as SNV
from .scatter import Detrend as Detrend
from .scatter import Normalise as Normalise
