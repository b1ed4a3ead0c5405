"""The tree of commands."""

from collections.abc import Callable
from functools import cache
from importlib.metadata import version
from typing import Annotated

import typer

from . import (
    batch,
    building,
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
building.register(build)
for family in (identification, corroboration, quantification, imaging, unmixing, composition):
    family.register(app)
fourier.register(app, build)
files.register(app)
build.command()(sequence.sequence)
app.add_typer(build, name="build")
app.command()(batch.uniformity)
for book in (delivery, batch, drift, lab, methods, users, centre, service):
    app.add_typer(book.app, name=book.__name__.rpartition(".")[2])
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
    """Typer would work them all out again for each call in a process."""
    return typer.main.get_command(app)
