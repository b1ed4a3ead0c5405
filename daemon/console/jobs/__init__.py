"""The console's builds and validations: `daemon.building`, run on uploaded files."""
