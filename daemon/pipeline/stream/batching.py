"""Sending several messages as one, since each costs system calls and a change of thread.

A batch has two parts. The first is JSON: the size of each piece, and for each message the numbers
of its pieces. The second is the pieces. One that messages share, such as their axis, goes once.
"""

from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import Annotated

import orjson
from pydantic import Field, NonNegativeInt, TypeAdapter

MOST_MESSAGES = 32

_Message = Annotated[list[NonNegativeInt], Field(min_length=1)]
_Messages = Annotated[list[_Message], Field(max_length=MOST_MESSAGES)]
_contents = TypeAdapter(tuple[list[NonNegativeInt], _Messages])


def wrap(messages: Sequence[Sequence[bytes]]) -> list[bytes]:
    pieces = {id(piece): piece for message in messages for piece in message}
    numbers = {key: number for number, key in enumerate(pieces)}
    members = [[numbers[id(piece)] for piece in message] for message in messages]
    return [orjson.dumps([[*map(len, pieces.values())], members]), b"".join(pieces.values())]


def unwrap(parts: Sequence[bytes]) -> list[list[bytes]]:
    """The messages of a batch. Raises `ValueError` if it is none."""
    contents, body = parts
    sizes, members = _contents.validate_json(contents)
    if sum(sizes) != len(body) or any(max(each) >= len(sizes) for each in members):
        raise ValueError("the batch does not hold what it lists")
    pieces = [body[start:stop] for start, stop in pairwise(accumulate(sizes, initial=0))]
    return [[pieces[number] for number in message] for message in members]
