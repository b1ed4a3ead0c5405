"""The endurance trials, and the rig that they share."""
