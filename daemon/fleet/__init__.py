"""The central record of a fleet, in PostgreSQL: both the stations' side and the centre's."""
