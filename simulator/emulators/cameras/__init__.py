"""What the emulated imagers share."""
