"""Libraries that identify a material, and one-class models that test its conformity."""

from .library import build_identity as build_identity
from .limits import IdentityLimits as IdentityLimits
from .material_limits import MaterialLimits as MaterialLimits
from .reference import build_conformity as build_conformity
