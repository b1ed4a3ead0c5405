"""The methods of a station, from submission to retirement."""
