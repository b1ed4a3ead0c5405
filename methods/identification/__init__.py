"""Is this the material, and of the right grade? Libraries and one-class models."""

from typing import TypeAlias

from .identity import IdentityLimits, IdentityMethod, build_identity

AnyIdentification: TypeAlias = IdentityMethod

__all__ = ["AnyIdentification", "IdentityLimits", "build_identity"]
