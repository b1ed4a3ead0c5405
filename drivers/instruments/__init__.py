"""Drivers of real instruments. Each was tested against an emulator, and none on hardware."""
