"""The emulated camera that both imagers use."""
