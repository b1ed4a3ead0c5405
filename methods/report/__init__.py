"""Reports: one self-contained HTML file, with its plots inside."""

from .document import Report, Status

__all__ = ["Report", "Status"]
