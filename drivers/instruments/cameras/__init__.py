"""The GenICam camera, and the checks on its frames, that both imagers use."""
