"""The OpenAPI schema of bodies that our routes read themselves, in every dialect."""

from collections.abc import Mapping
from typing import Any
from urllib.parse import urlsplit

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi
from pydantic import BaseModel

from bootdiag.api.schemas import ProblemDetails
from bootdiag.kinds.kind import Kind

_REFERENCE = "#/components/schemas/{model}"


def json_body(model: type[BaseModel], examples: Mapping[str, object]) -> dict[str, Any]:
    """A route's `openapi_extra` for a JSON body."""
    content = {
        "schema": model.model_json_schema(ref_template=_REFERENCE),
        "examples": {name: {"value": value} for name, value in examples.items()},
    }
    return {"requestBody": {"required": True, "content": {"application/json": content}}}


def form_body(kind: Kind[Any]) -> dict[str, Any]:
    """The same for a kind's files and text fields."""
    fields: dict[str, Any] = {
        name: {"type": "string", "description": description}
        for name, description in kind.text_fields().items()
    }
    fields |= {name: {"type": "string", "format": "binary"} for name in kind.files}
    schema = {"type": "object", "properties": fields, "additionalProperties": False}
    description = "The format of a file is judged by its content. Write a list as JSON."
    content = {"multipart/form-data": {"schema": schema}}
    return {"requestBody": {"required": True, "description": description, "content": content}}


def describe(app: FastAPI, public_url: str | None) -> dict[str, Any]:
    """The whole schema, with each body's named parts moved among the components."""
    schema = get_openapi(
        title=app.title, version=app.version, description=app.description, routes=app.routes
    )
    if public_url and urlsplit(public_url).path:
        schema["servers"] = [{"url": public_url}]
    components = schema["components"]["schemas"]
    schema["components"]["securitySchemes"] = {"key": {"type": "http", "scheme": "bearer"}}
    for route, operations in schema["paths"].items():
        for operation in operations.values() if route.startswith("/v1/") else ():
            operation["security"] = [{"key": []}, {}]
    problem = ProblemDetails.model_json_schema(ref_template=_REFERENCE)
    components["ProblemDetails"] = problem
    bodies = [
        content["schema"]
        for path in schema["paths"].values()
        for operation in path.values()
        for content in operation.get("requestBody", {}).get("content", {}).values()
    ]
    for body in (problem, *bodies):
        for name, part in body.pop("$defs", {}).items():
            components.setdefault(name, part)
    return schema
