"""What a pass covers: by a method, and in one decision."""

from typing import Annotated

from fastapi import Query

from ....algorithms.errors import InputError
from ....methods.shapes import CoverageJson
from ..caller import Viewer
from ..listing import Seq, row_of
from ..schema import api_router
from ..shapes import FullScope
from .methods import find

router = api_router("scope")

Material = Annotated[str | None, Query(max_length=1000)]


@router.get("/methods/{method}/scope")
def scope_of_method(caller: Viewer, method: str, material: Material = None) -> FullScope:
    """Give a method's scope with its `curves`, and what it `detects` in one of its `materials`."""
    from ...records.queries import coverage
    from ...records.store.method_cache import METHOD_LOCK, recorded_method
    from ..scopes import in_full, require_material

    found = find(caller, method)
    loaded = recorded_method(caller.config.data_dir, found["hash"])
    require_material(loaded, material)
    with caller.record() as record, METHOD_LOCK:
        return in_full(loaded, coverage.of_method(record, found["hash"], material))


@router.get("/decisions/{seq}/scope")
def scope_of_decision(caller: Viewer, seq: Seq) -> CoverageJson:
    """Give the scope of a decision's method, for the material that it found."""
    from ...records.queries import coverage

    with caller.record() as record:
        if (row := row_of(record, "decisions", seq))["purpose"] != "test":
            raise InputError(f"Decision {seq} is not a test of a sample, so it has no scope.")
        return coverage.of_decision(record, row).as_dict()
