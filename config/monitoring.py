"""Tables of a station file."""

from .section import Section


class MonitoringSection(Section):
    pass
