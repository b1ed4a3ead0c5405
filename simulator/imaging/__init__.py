"""Tablets under a hyperspectral imager, and a seizure of them."""

from .imager import Imager as Imager
from .seizure import ACTIVE as ACTIVE
from .seizure import COATING as COATING
from .seizure import GENUINE as GENUINE
from .seizure import PRODUCT as PRODUCT
from .seizure import SOURCES as SOURCES
from .seizure import genuine as genuine
from .seizure import pure_spectra as pure_spectra
from .seizure import seizure as seizure
from .seizure import suspect as suspect
from .seizure import weakened as weakened
from .tablet import Tablet as Tablet
