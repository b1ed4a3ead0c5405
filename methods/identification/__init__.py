"""Is this the material, and of the right grade? Libraries and one-class models."""

from typing import TypeAlias

from .conformity import ConformityMethod
from .identity import IdentityMethod
from .library import build_identity
from .limits import IdentityLimits
from .reference import build_conformity

AnyIdentification: TypeAlias = IdentityMethod | ConformityMethod

__all__ = ["AnyIdentification", "IdentityLimits", "build_conformity", "build_identity"]
