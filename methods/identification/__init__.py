"""Is this the material, and of the right grade? Libraries and one-class models."""

from .library import build_identity as build_identity
from .limits import IdentityLimits as IdentityLimits
from .material_limits import MaterialLimits as MaterialLimits
from .reference import build_conformity as build_conformity
