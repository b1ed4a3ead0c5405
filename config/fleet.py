"""Tables of a station file."""

from .section import Section


class FleetSection(Section):
    pass
