"""The OpenAPI schema has a model of every reply, and the check of replies against it can fail."""

import pytest

from api_schema import named, reply_faults, schema

FILES = {
    "/api/batches/report",
    "/api/decisions/{seq}/case",
    "/api/decisions/{seq}/certificate",
    "/api/exports/decisions",
    "/api/exports/events",
    "/api/methods/{method}/file",
    "/api/methods/{method}/report",
    "/api/qualifications/{seq}/report",
    "/api/verification/seal",
}
STATION = {"station": "dock", "sign_in": False, "has_users": False}


def test_every_route_has_a_model_of_its_reply_unless_it_gives_a_file():
    files = set()
    for path, routes in schema()["paths"].items():
        for route in routes.values():
            assert set(route["responses"]) == {"200", "default"}, path
            content = route["responses"]["200"].get("content", {})
            if "application/json" not in content:
                files.add(path)
                continue
            model = content["application/json"]["schema"]
            model = named(model) if "$ref" in model else model
            assert "properties" in model or isinstance(model.get("additionalProperties"), dict), (
                path
            )
    assert files == FILES


@pytest.mark.parametrize(
    ("path", "status", "body", "words"),
    [
        ("/api/station", 200, {**STATION, "more": 1}, "unknown key more"),
        ("/api/station", 200, {"station": "dock", "sign_in": False}, "lacks has_users"),
        ("/api/station", 200, {**STATION, "sign_in": 0}, "no boolean"),
        ("/api/station", 400, {"detail": "No."}, "lacks error"),
        ("/api/materials", 200, {"materials": ["Talc", None]}, "materials[1]"),
        ("/api/verification", 200, {"state": "fine"}, "may not be 'fine'"),
        ("/api/decisions/7/maps", 200, {"stage": {}, "maps": []}, "stage lacks pixels"),
    ],
)
def test_a_reply_that_differs_from_its_model_is_noticed(path, status, body, words):
    assert not reply_faults("GET", "/api/station", 200, STATION)
    assert words in reply_faults("GET", path, status, body)[0]


def test_no_two_models_share_a_name():
    """pydantic would then name each after its module, and a program made from the schema too."""
    assert not [name for name in schema()["components"]["schemas"] if not name.isalnum()]
