"""The commands of `spectraqc records`."""

from ..options import group
from . import audit, checking, copies, reading, signing

app = group("Read, sign, check and copy the record. The daemon may be running.")
app.command("list")(reading.list_)
app.command()(reading.export)
app.command()(audit.audit)
app.command()(signing.certificate)
app.command()(signing.sign)
app.command()(signing.resolve)
app.command()(signing.explain)
app.command()(checking.verify)
app.command()(checking.seal)
app.command()(checking.replay)
app.command()(copies.backup)
app.command()(copies.restore)
