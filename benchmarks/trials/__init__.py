"""The endurance trials, and the station and checks that they share."""
