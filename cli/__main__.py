"""Runs the command line as `python -m spectraqc.cli`, where `spectraqc` is not on the path."""

from .main import main

if __name__ == "__main__":
    main()
