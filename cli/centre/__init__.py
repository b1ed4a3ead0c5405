"""The commands of `spectraqc centre`."""

from ..options import group
from . import administration, methods, queries

app = group("The central record of a fleet of stations, in PostgreSQL.")
for command in (
    administration.init,
    administration.enrol,
    administration.revoke,
    administration.renew,
    administration.push,
    administration.stations,
    administration.verify,
    queries.lot,
    queries.supplier,
    queries.drift,
    queries.cases,
    methods.key,
    methods.methods,
    methods.publish,
    methods.withdraw,
):
    app.command()(command)
