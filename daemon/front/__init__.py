"""The daemon's interface for the command line, which imports nothing else of it but `building`.

- `control` asks a running daemon.
- `station` runs a station, examines it, and sets it up.
- `work` reads batches, deliveries, cases, charts, qualifications, methods and users.
- `records` lists and exports the record's rows.
- `integrity` verifies, seals, replays, backs up and restores the record.
- `centre` works on a fleet's central record.
- `reanalysis` tries a new method on recorded measurements.

A `station` argument is the path of a station file. Whatever loads numba or an optional extra is
imported by the function that needs it, so that each command pays only for its own work.
"""

from ..protocol.roles import UserRole

__all__ = ["UserRole"]
