"""Matching a barcode to a material, a lot and a container. A person settles any doubt."""

import sqlite3
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime

from ....algorithms.errors import InputError
from ....algorithms.names import name_key, same_name
from ...records.queries.sample_ids import materials_passed_with
from .barcodes import Fields, read_barcode
from .delivery import Delivery, deliveries
from .shapes import BarcodeMatch, BarcodeMeaning

_MOST_MATCHES = 12
_JOINERS = "/-_.:#| "  # between a lot and a container, in a plain code


@dataclass(frozen=True)
class Match:
    """What a barcode may stand for. What it does not say is None."""

    material: str | None = None
    lot: str | None = None
    container: str | None = None
    delivery: int | None = None
    sample_id: str | None = None
    gtin: str | None = None
    expires: str | None = None
    doubt: str | None = None  # why a person must confirm it, even if it is the only one


def interpret(
    record: sqlite3.Connection, typed: str, materials: Sequence[str], chosen: int | None = None
) -> BarcodeMeaning:
    """Work out what a scanned or typed code may stand for.

    `chosen` is a delivery that the operator has just named, and that waits for its container.
    """
    code, matcher = read_barcode(typed), _Matcher(record, materials, chosen)
    matches = list(matcher.plain(code.text))
    if code.fault and not matches:
        raise InputError(code.fault)
    read = [match for fields in code.readings for match in matcher.gs1(fields)]
    # Of the ways to read a code with no separators, only those that match a delivery are likely.
    read = [match for match in read if match.delivery] or read
    if code.text.isdecimal() and len(code.text) <= 14:  # a number may have a check digit by chance
        read = [match for match in read if match.material or match.lot]
    matches = list(dict.fromkeys([*matches, *read]))
    question = next((match.doubt for match in matches if match.doubt), None)
    if len(matches) > 1:
        question = question or "This code could mean more than one thing."
    return {
        "code": code.text.replace("\x1d", "\N{SYMBOL FOR GROUP SEPARATOR}"),
        "gs1": bool(read),
        "question": question,
        "matches": [_as_json(match) for match in matches[:_MOST_MATCHES]],
    }


def _as_json(match: Match) -> BarcodeMatch:
    today = datetime.now().astimezone().date().isoformat()
    return {
        "material": match.material,
        "lot": match.lot,
        "container": match.container,
        "delivery": match.delivery,
        "sample_id": match.sample_id,
        "gtin": match.gtin,
        "expires": match.expires,
        "expired": match.expires is not None and match.expires < today,
    }


def _match_of(delivery: Delivery, container: str | None = None) -> Match:
    return Match(
        delivery.opened.material, delivery.opened.lot, container, delivery.opened.stamp.seq
    )


class _Matcher:
    """Matches codes against the method's materials and the latest delivery of each lot."""

    def __init__(
        self, record: sqlite3.Connection, materials: Sequence[str], chosen: int | None
    ) -> None:
        self._record, self._chosen = record, chosen
        self._materials = {name_key(name): name for name in materials}
        self._deliveries = [each for each in deliveries(record) if each.until_link is None]

    def plain(self, text: str) -> Iterator[Match]:
        """Match a text as a material, a lot, a lot and a container joined, or a container."""
        key = name_key(text)
        if key in self._materials:
            yield Match(self._materials[key])
        for delivery in self._deliveries:
            if key.startswith(lot := name_key(delivery.opened.lot)):
                rest = key.removeprefix(lot)
                if not rest:
                    yield _match_of(delivery, self._only_container(delivery))
                elif rest[0] in _JOINERS and (container := delivery.spelling(rest[1:])):
                    yield _match_of(delivery, container)
        yield from self._containers(text)

    def gs1(self, fields: Fields) -> list[Match]:
        """Match one reading of a GS1 code."""
        products = self._products(fields)
        of_lot = [d for d in self._deliveries if same_name(d.opened.lot, fields.lot)]
        coded = [d for d in of_lot if fields.gtin and d.opened.gtin == fields.gtin]
        fitting = coded or [d for d in of_lot if d.opened.material in products] or of_lot
        matches = [self._within(delivery, fields, products) for delivery in fitting]
        if fields.lot is None and fields.sscc:
            matches = list(self._containers(fields.sscc))
        container, names = fields.serial or fields.sscc, products or (None,)
        matches = matches or [Match(name, fields.lot, container) for name in names]
        doubt = "The scanner sent no separator, so check the lot against the label."
        return [
            replace(
                match,
                sample_id=fields.sample_id,
                gtin=fields.gtin,
                expires=fields.expires.isoformat() if fields.expires else None,
                doubt=match.doubt or (doubt if fields.repaired else None),
            )
            for match in matches
        ]

    def _within(self, delivery: Delivery, fields: Fields, products: Sequence[str]) -> Match:
        """Match a label to a delivery of its lot, with a doubt if it seems of another product.

        Lot numbers are the makers' own, so two products may bear the same one.
        """
        opened = delivery.opened
        earlier = [row for row in delivery.tests(self._record) if delivery.includes(row)]
        container = delivery.spelling(fields.serial) or delivery.spelling(fields.sscc)
        if container is None and (fields.serial or fields.sscc):
            # A drum that was given a number once must not be counted again under another.
            same = (row["container"] for row in earlier if row["sample_id"] == fields.sample_id)
            container = delivery.spelling(next(same, None))
        gtins = {row["sample_id"][4:18] for row in earlier if row["sample_id"].startswith("(01)")}
        doubt = None
        if products and opened.material not in products:
            doubt = (
                f"The label is of {products[0]}, but lot {opened.lot} came as {opened.material}."
            )
        elif fields.gtin and opened.gtin not in (None, fields.gtin):
            doubt = f"Lot {opened.lot} was booked in with another product code, {opened.gtin}."
        elif fields.gtin and gtins and fields.gtin not in gtins:
            doubt = f"Earlier containers of lot {opened.lot} had another product code."
        return replace(
            _match_of(delivery, container or self._only_container(delivery)), doubt=doubt
        )

    def _products(self, fields: Fields) -> tuple[str, ...]:
        """Return the materials that the label names, or else those that its GTIN has passed as."""
        names = [name for name in fields.articles if name_key(name) in self._materials]
        if fields.gtin and not names:
            names = materials_passed_with(self._record, fields.gtin)
        return tuple(dict.fromkeys(self._materials.get(name_key(name), name) for name in names))

    def _containers(self, name: str) -> list[Match]:
        found = [
            _match_of(each, known) for each in self._deliveries if (known := each.spelling(name))
        ]
        return [match for match in found if match.delivery == self._chosen] or found

    @staticmethod
    def _only_container(delivery: Delivery) -> str | None:
        return delivery.opened.containers[0] if len(delivery.opened.containers) == 1 else None
