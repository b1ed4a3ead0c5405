"""One adapter for each source of spectra."""
