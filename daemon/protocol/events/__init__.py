"""Everything but a decision that the record can hold, as one class for each kind of event.

To add a kind, write its class in the module of its topic. Nothing else needs to list it.
"""

from . import access, instruments, methods, signatures, station, users, work
from .event import KINDS, Event, Stamp, Topic

__all__ = [
    "KINDS",
    "Event",
    "Stamp",
    "Topic",
    "access",
    "instruments",
    "methods",
    "signatures",
    "station",
    "users",
    "work",
]
