"""The console's builds and validations: `spectraqc.building`, run on uploaded files."""
