"""What a method's `value` stands for, for callers that have yet to ask the method."""

from typing import Any

from .method import Method


def specification(method: Method) -> dict[str, Any]:
    return method.specification._asdict()
