"""The tree of commands. Their names and their order in the help are released."""

from collections.abc import Callable
from functools import cache
from importlib.metadata import version
from typing import Annotated

import typer

from . import (
    batch,
    builds,
    case,
    centre,
    check,
    composition,
    control,
    corroboration,
    delivery,
    demo,
    doctor,
    drift,
    emulate,
    files,
    fourier,
    identification,
    imaging,
    init,
    lab,
    methods,
    opc_ua,
    qualification,
    quantification,
    reanalyse,
    records,
    run,
    scope,
    sequence,
    service,
    session,
    unmixing,
    users,
)
from .options import group

app = group(
    "Pass/fail decisions from spectra. Exit status: 0 all pass, 1 some do not, 2 bad input."
)
app.command()(demo.demo)
app.command()(init.init)
app.command()(run.run)
app.command()(control.measure)
app.command()(control.collect)
app.command()(case.case)
app.command()(control.capture)
app.command()(control.status)
app.command()(control.stop)
app.command()(session.login)
app.command()(session.logout)
app.command()(session.password)
app.command()(reanalyse.reanalyse)
app.command()(doctor.doctor)
app.command()(emulate.emulate)
app.command()(check.check)
app.command()(scope.scope)
build = group("Build a method from calibration spectra.")
builds.register(build)
for commands in (identification, corroboration, quantification, imaging, unmixing, composition):
    commands.register(app)
fourier.register(app, build)
files.register(app)
build.command()(sequence.sequence)
app.add_typer(build, name="build")
app.command()(batch.uniformity)
app.add_typer(delivery.app, name="delivery")
app.add_typer(batch.app, name="batch")
app.add_typer(drift.app, name="drift")
app.add_typer(lab.app, name="lab")
app.add_typer(methods.app, name="methods")
app.add_typer(users.app, name="users")
app.add_typer(centre.app, name="centre")
app.add_typer(service.app, name="service")
qualification.register(app)
app.add_typer(records.app, name="records")
app.add_typer(opc_ua.app, name="opc-ua")


def _show_version(asked: bool) -> None:
    if asked:
        print(f"spectraqc {version('spectraqc')}")
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    pass


@cache
def root() -> Callable[..., object]:
    """Return the root command. It is kept, since typer would build the tree again for each call."""
    return typer.main.get_command(app)
