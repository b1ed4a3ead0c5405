"""Reading the body of a `PUT`, a piece at a time."""

from collections.abc import AsyncIterator

from fastapi import HTTPException, Request
from starlette.requests import ClientDisconnect

from ...algorithms.errors import InputError


async def chunks(request: Request, most_bytes: int, refusal: str) -> AsyncIterator[bytes]:
    """Yield the body's pieces. Past `most_bytes`, answer 413 with the `refusal`."""
    if int(request.headers.get("content-length", 0)) > most_bytes:
        raise HTTPException(413, refusal)
    taken = 0
    try:
        async for chunk in request.stream():
            if (taken := taken + len(chunk)) > most_bytes:
                raise HTTPException(413, refusal)
            yield chunk
    except ClientDisconnect:
        raise InputError("The upload was broken off.") from None
    if not taken:
        raise InputError("The file is empty.")
