"""Reports: one self-contained HTML file, with its plots inside."""

from .document import Report as Report
from .document import Status as Status
