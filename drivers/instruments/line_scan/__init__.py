"""Line-scan cameras, such as the Specim FX."""

from .driver import LineScanDriver as LineScanDriver
