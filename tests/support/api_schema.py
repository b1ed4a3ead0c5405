"""Checking the console's replies against its own OpenAPI schema.

The schema lets an object have more keys, since a later version may add some. Here it may not.
"""

import re
from functools import cache

from spectraqc.daemon.console.app import create_app

_TYPES = {
    "object": (dict,),
    "array": (list,),
    "string": (str,),
    "integer": (int,),
    "number": (int, float),
    "boolean": (bool,),
    "null": (type(None),),
}
_UNDERSTOOD = {
    *("$ref", "anyOf", "type", "enum", "const", "title", "description"),
    *("properties", "required", "additionalProperties", "propertyNames"),
    *("items", "prefixItems", "minItems", "maxItems"),
}


@cache
def schema():
    return create_app(config=None).openapi()


def reply_faults(method, path, status, body):
    """Each way in which a JSON reply differs from what the schema says of its route."""
    if (route := _route(method.lower(), path)) is None:
        return []
    content = route["responses"]["200" if status == 200 else "default"].get("content", {})
    if "application/json" not in content:  # a file, which may itself be JSON
        return []
    return list(faults(body, content["application/json"]["schema"], f"{method} {path}: reply"))


def faults(value, model, where):
    assert set(model) <= _UNDERSTOOD, f"{where} has a rule that is not checked: {model}"
    if "$ref" in model:
        yield from faults(value, named(model), where)
    elif "anyOf" in model:
        if all(found := [list(faults(value, each, where)) for each in model["anyOf"]]):
            yield " Or: ".join(each[0] for each in found)
    elif "type" in model and type(value) not in _TYPES[model["type"]]:
        yield f"{where} is {value!r:.80}, and no {model['type']}."
    elif value not in model.get("enum", [model.get("const", value)]):
        yield f"{where} may not be {value!r}."
    elif isinstance(value, dict):
        yield from _object_faults(value, model, where)
    elif isinstance(value, list):
        if not model.get("minItems", 0) <= len(value) <= model.get("maxItems", len(value)):
            yield f"{where} has {len(value)} items."
        by_place = dict(enumerate(model.get("prefixItems", ())))
        for index, item in enumerate(value):
            if inner := by_place.get(index, model.get("items")):
                yield from faults(item, inner, f"{where}[{index}]")


def named(reference):
    return schema()["components"]["schemas"][reference["$ref"].rpartition("/")[2]]


def _object_faults(value, model, where):
    yield from (f"{where} lacks {key}." for key in model.get("required", ()) if key not in value)
    others = model.get("additionalProperties", "properties" not in model)
    for key, item in value.items():
        yield from faults(key, model.get("propertyNames", {}), f"a key of {where}")
        if (inner := model.get("properties", {}).get(key, others)) is False:
            yield f"{where} has the unknown key {key}."
        elif inner is not True:
            yield from faults(item, inner, f"{where}.{key}")


def _route(method, path):
    for template, routes in schema()["paths"].items():
        if method in routes and re.fullmatch(re.sub(r"{\w+}", "[^/]+", template), path):
            return routes[method]
    return None
