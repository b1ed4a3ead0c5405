"""Example stations and laboratory files for `init`, the demo and the manual's guides."""
