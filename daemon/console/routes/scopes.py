"""What a pass covers: by a method, and in one decision."""

from typing import Annotated, Any

from fastapi import APIRouter, Query

from ....algorithms.errors import InputError
from ..caller import Viewer
from ..listing import Seq, row_of
from .methods import find

router = APIRouter(prefix="/api", tags=["scope"])

Material = Annotated[str | None, Query(max_length=1000)]


@router.get("/methods/{method}/scope")
def scope_of_method(caller: Viewer, method: str, material: Material = None) -> dict[str, Any]:
    """With its `curves`, and what it `detects` in one of its `materials`."""
    from ...records.queries import coverage
    from ...records.store.method_cache import METHOD_LOCK, recorded_method
    from ..scopes import in_full, require_material

    found = find(caller, method)
    loaded = recorded_method(caller.config.data_dir, found["hash"])
    require_material(loaded, material)
    with caller.record() as record, METHOD_LOCK:
        return in_full(loaded, coverage.of_method(record, found["hash"], material))


@router.get("/decisions/{seq}/scope")
def scope_of_decision(caller: Viewer, seq: Seq) -> dict[str, Any]:
    """Of the method that made it, for the material that it found."""
    from ...records.queries import coverage

    with caller.record() as record:
        if (row := row_of(record, "decisions", seq))["purpose"] != "test":
            raise InputError(f"Decision {seq} is not a test of a sample, so it has no scope.")
        return {**coverage.of_decision(record, row).as_dict()}
