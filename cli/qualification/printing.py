"""Printing a qualification's result, for people or as JSON."""

from collections.abc import Mapping
from typing import Any

from ..output import badge, printable, say, say_json


def headline(result: Mapping[str, Any]) -> str:
    subject = result.get("instrument") or result["sample_id"]
    until = f", until {result['expires_utc'][:19]}Z" if result.get("expires_utc") else ""
    about = printable(f"{subject}, by the profile {result['profile']}{until}")
    return f"{badge(result['verdict'])}  {about}"


def say_result(result: Mapping[str, Any], as_json: bool) -> None:
    from ...methods.qualification.report import limits_of, value_of

    if as_json:
        say_json(result)
        return
    for each in result["figures"]:
        detail = each["note"] or f"{limits_of(each)} {each['unit']}".rstrip()
        figure = f"{each['test']}, {each['name']}"
        say(printable(f"  {figure:38} {value_of(each):>10}  {each['outcome']:14}  {detail}"))
    say(headline(result))
    if result.get("abandoned"):
        say("It was abandoned, and the instrument stands as it did before.")
