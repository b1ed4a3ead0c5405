"""What a method's `value` stands for, as a screen or a certificate must say."""

from typing import Any

from .composition.method import CompositionMethod
from .method import Method
from .quantification.assay import AssayMethod
from .sequence import SequenceMethod


def specification(method: Method) -> dict[str, Any]:
    """Its `target` and its `limits`. Either may be None."""
    if isinstance(method, AssayMethod):
        return {"target": method.target, "limits": method.limits}
    if isinstance(method, CompositionMethod) and method.limits:
        first = method.limits[0]
        return {"target": first.component, "limits": (first.low, first.high)}
    if isinstance(method, SequenceMethod):
        assays = [stage for stage in method.stages if specification(stage.method)["target"]]
        if assays and (len(assays) == 1 or assays[0].only_for is None):  # or it varies by tablet
            return specification(assays[0].method)
    return {"target": None, "limits": None}


def without_limits(method: Method, material: str | None = None) -> tuple[str, ...]:
    """What it measures and has no limits for, in a sample that passes as `material` or as any."""
    if isinstance(method, AssayMethod) and method.limits is None:
        return (method.target or "its value",)
    if isinstance(method, CompositionMethod) and not method.limits:
        return ("any component",)
    if not isinstance(method, SequenceMethod):
        return ()
    stages = method.stages_for(material)
    return tuple(dict.fromkeys(name for stage in stages for name in without_limits(stage.method)))
