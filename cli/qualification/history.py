"""The commands of `spectraqc qualification`."""

from pathlib import Path
from typing import Annotated

import typer

from ..options import Json, ReportPath, StationPath, group, require_new
from ..output import printable, say, say_json
from ..stations import Instrument
from .printing import headline

app = group("The history of instrument qualifications, and their profiles.")


@app.command()
def history(
    station: StationPath,
    instrument: Instrument = None,
    last: Annotated[
        int, typer.Option(min=1, max=2000, metavar="N", help="How many results to show.")
    ] = 50,
    report: ReportPath = None,
    as_json: Json = False,
) -> None:
    """Past results and their trend. Exits 1 if an instrument's latest did not pass."""
    from ...daemon.front.work import qualification_results
    from ...methods.qualification.report import trend

    histories = qualification_results(station, instrument, last, report)
    for name, results in histories.items():
        if as_json:
            say_json({"instrument": name, "results": results, "trend": trend(results)})
            continue
        for result in results:
            why = "".join(f". {reason['message']}" for reason in result["reasons"][:1])
            say(f"{result['made_utc'][:19]}Z  {headline(result)}{printable(why)}")
    raise typer.Exit(0 if all(each[-1]["verdict"] == "pass" for each in histories.values()) else 1)


@app.command()
def profile(
    name: Annotated[str, typer.Argument(metavar="nir|mid-ir|imager", show_default=False)],
    output: Annotated[Path, typer.Option("--output", "-o", metavar="OUT.toml", help="The copy.")],
) -> None:
    """Write a copy of an example profile, to edit."""
    from ...config.files import replacing
    from ...config.qualification import shipped

    content = shipped(name).read_bytes()
    require_new(output)
    with replacing(output) as draft:
        draft.write_bytes(content)
    say(printable(f"Wrote {output}. Check it against your pharmacopoeia and your certificates."))
