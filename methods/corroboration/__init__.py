"""Tests that corroborate an identity: peaks, polar qualification, actives and chromatography."""

from typing import TypeAlias

from ..identification import AnyIdentification

AnyCorroboration: TypeAlias = AnyIdentification

__all__ = ["AnyCorroboration"]
