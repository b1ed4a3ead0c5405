"""`spectraqc centre`."""

from ..options import group
from . import methods, questions, upkeep

app = group("The central record of a fleet of stations, in PostgreSQL.")
for command in (
    upkeep.init,
    upkeep.enrol,
    upkeep.revoke,
    upkeep.renew,
    upkeep.push,
    upkeep.stations,
    upkeep.verify,
    questions.lot,
    questions.supplier,
    questions.drift,
    questions.cases,
    methods.key,
    methods.methods,
    methods.publish,
    methods.withdraw,
):
    app.command()(command)
