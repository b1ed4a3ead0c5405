"""From an instrument to a decision: driver processes, their stream, and the analysis."""
