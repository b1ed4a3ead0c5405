"""What the imagers share: a GenICam camera, and frames that can be trusted."""
