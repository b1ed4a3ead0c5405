"""Control charts of an instrument's results."""
