"""Profiles of instrument qualification: their schema, and the examples that ship."""

from .profile import SHIPPED, Profile, shipped

__all__ = ["SHIPPED", "Profile", "shipped"]
