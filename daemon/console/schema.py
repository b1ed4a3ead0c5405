"""The OpenAPI schema, in which each JSON route's reply is the type that it returns.

FastAPI would also validate and filter each reply by that type. It must not: a damaged or altered
row is still to be shown, as it is. So mypy and the tests hold the routes to their types, and the
types are read only when someone asks for the schema.
"""

from collections.abc import Callable
from inspect import isclass
from typing import Any, get_type_hints

from fastapi import APIRouter, FastAPI, Response
from fastapi.openapi.utils import get_openapi
from fastapi.routing import APIRoute
from pydantic import TypeAdapter
from typing_extensions import TypedDict

_REFERENCE = "#/components/schemas/{model}"


class Empty(TypedDict):
    """The reply of a route that has nothing to tell."""


class Error(TypedDict):
    """Why a request was refused, in a sentence to act on."""

    error: str


class JsonRoute(APIRoute):
    """A route that sends its JSON unchecked. One that returns a `Response` has no `reply`."""

    def __init__(self, path: str, endpoint: Callable[..., Any], **options: Any) -> None:
        returned = get_type_hints(endpoint).get("return")
        self.reply: Any = None if isclass(returned) and issubclass(returned, Response) else returned
        if self.reply:
            options["response_model"] = dict[str, Any]
        super().__init__(path, endpoint, **options)


def api_router(tag: str, prefix: str = "") -> APIRouter:
    """Make the router of one module of `routes`. Its paths begin with `/api` and the prefix."""
    return APIRouter(prefix=f"/api{prefix}", tags=[tag], route_class=JsonRoute)


def describe(app: FastAPI) -> dict[str, Any]:
    """Return FastAPI's schema of the requests, with the replies and errors that they really get."""
    schema = get_openapi(title=app.title, version=app.version, routes=app.routes)
    routes = [each for each in app.routes if isinstance(each, JsonRoute)]
    replies = dict.fromkeys([Error, *(route.reply for route in routes if route.reply)])
    references, models = TypeAdapter.json_schemas(
        [(each, "serialization", TypeAdapter(each)) for each in replies], ref_template=_REFERENCE
    )

    def as_json(reply: Any) -> dict[str, Any]:
        return {"application/json": {"schema": references[reply, "serialization"]}}

    for route in routes:
        for method in route.methods or ():
            responses = schema["paths"][route.path_format][method.lower()]["responses"]
            responses.pop("422", None)  # bad input gets a 400 here, and an `Error`
            responses["default"] = {"description": "A refusal", "content": as_json(Error)}
            if route.reply:
                responses["200"]["content"] = as_json(route.reply)

    named = schema["components"]["schemas"]
    del named["HTTPValidationError"], named["ValidationError"]
    for name, model in models["$defs"].items():
        if named.setdefault(name, model) != model:
            raise TypeError(f"A request's model and a reply's are both called {name}.")
    return schema
