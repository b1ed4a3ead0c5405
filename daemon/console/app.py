"""The web application: every module of `routes`, the pages, and one shape for every error."""

import mimetypes
import pkgutil
from functools import cache, partial
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from fastapi.staticfiles import StaticFiles
from starlette.exceptions import HTTPException

from ...algorithms.errors import InputError
from ...config.files import encodable
from ...config.section import first_problem
from ..protocol.requests import internal_error
from . import routes
from .config import ConsoleConfig
from .middleware import RequestFilter
from .schema import Error, describe

_STATUS = {"sign_in": 401, "forbidden": 403, "busy": 429, "unavailable": 503}


def create_app(config: ConsoleConfig) -> FastAPI:
    """Put the routes and the pages together, behind the filter of requests."""
    app = FastAPI(
        title="spectraqc",
        version=version("spectraqc"),
        openapi_url="/api/openapi.json",
        docs_url=None,  # its page would load scripts from the internet
        redoc_url=None,
    )
    app.state.config = config
    for module in pkgutil.iter_modules(routes.__path__):
        # Each route has its whole path already, and `include_router` would build it a second time.
        app.routes.extend(import_module(f"{routes.__name__}.{module.name}").router.routes)
    app.openapi = cache(partial(describe, app))  # type: ignore[method-assign]
    for kind in (InputError, RequestValidationError, HTTPException, Exception):
        app.add_exception_handler(kind, _error_reply)
    mimetypes.add_type("text/javascript", ".js")  # the registry of Windows may say otherwise
    pages = StaticFiles(directory=Path(__file__).with_name("static"), html=True)
    app.mount("/", pages)
    app.add_middleware(RequestFilter, config=config)
    return app


def _error_reply(_: Request, error: Exception) -> JSONResponse:
    if isinstance(error, InputError):
        status, message = _STATUS.get(getattr(error, "cause", ""), 400), str(error)
    elif isinstance(error, RequestValidationError):
        status, message = 400, first_problem(error)
    elif isinstance(error, HTTPException):
        status, message = error.status_code, error.detail
    else:
        status, message = 500, internal_error(error)
    return JSONResponse(Error(error=encodable(message)), status)
