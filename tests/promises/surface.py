"""Everything public, one fact a line. `python -m tests.promises.surface` records new facts."""

import ast
import dataclasses
import inspect
import json
import re
import typing
from pathlib import Path

import typer.main

import bootdiag
import bootdiag.client
from bootdiag.api.app import create_app
from bootdiag.cli.main import complete
from bootdiag.settings import Settings

RECORD = Path(__file__).with_name("surface.txt")
_BOUNDS = ("default", "minimum", "maximum", "exclusiveMinimum", "exclusiveMaximum", "maxLength")
# These joined a union later, and only a request for `shape_only` makes one.
_ON_REQUEST = {"ShapeDiagnosis", "ShapeDiagnosisRow"}


def facts():
    return {
        *_http(),
        *_commands(typer.main.get_command(complete()), "bootdiag"),
        *_library(),
        *_settings(),
    }


def recorded():
    return set(RECORD.read_text().splitlines())


def broken(promised, now):
    """The promises that no longer hold. Something that was required may become optional."""
    required = dict(filter(None, map(_requirement, now)))
    optional = {f"{fact.partition(' = ')[0]})" for fact in now if re.search(r"\(.* = .*\)$", fact)}

    def asks_no_more(fact):
        where, names = _requirement(fact) or (None, None)
        return where in required and required[where] <= names

    return sorted(fact for fact in promised - now - optional if not asks_no_more(fact))


def _requirement(fact):
    found = re.fullmatch(r"(.*) requires (\[.*\])", fact)
    return found and (found[1], set(ast.literal_eval(found[2])))


def _http():
    schema = create_app(Settings(), "postgresql://", exposed=False).openapi()
    for name, part in schema["components"]["schemas"].items():
        if not name.startswith("Analysis_") or "Union" not in name:  # that name lists every kind
            yield from _shape(f"schema {name}", part)
    for path, methods in schema["paths"].items():
        for method, operation in methods.items():
            route = f"{method.upper()} {path}"
            yield f"{route} is {operation['operationId']}"
            parameters = operation.get("parameters", [])
            yield f"{route} requires {sorted(p['name'] for p in parameters if p['required'])}"
            for parameter in parameters:
                yield from _shape(
                    f"{route} {parameter['in']} {parameter['name']}", parameter["schema"]
                )
            for content in operation.get("requestBody", {}).get("content", {}).values():
                yield from _shape(f"{route} body", content["schema"])
            for status, response in operation["responses"].items():
                if status.startswith("2"):
                    yield f"{route} answers {status} {sorted(response.get('content', ()))}"
                    for content in response.get("content", {}).values():
                        yield from _shape(f"{route} {status}", content.get("schema", {}))


def _shape(where, schema):
    if schema.get("additionalProperties") is False:  # a request, which must not come to need more
        yield f"{where} requires {sorted(schema.get('required', ()))}"
    for name, part in schema.get("properties", {}).items():
        yield from _shape(f"{where}.{name}", part)
    for value in (value for part in _choices(schema) for value in part.get("enum", ())):
        yield f"{where} may be {value}"
    if "properties" not in schema and "Union" not in (described := _type(schema)):
        yield f"{where}: {described}"


def _choices(schema):
    return schema.get("anyOf", [schema])


def _type(schema):
    def one(part):
        inner = part.get("items") or part.get("additionalProperties")
        name = part.get("$ref", "").rpartition("/")[2] or str(part.get("type", "any"))
        return name + (f"[{_type(inner)}]" if isinstance(inner, dict) else "")

    parts = (schema, *schema.get("anyOf", ()))
    bounds = [
        f"{key}={json.dumps(p[key])}" for p in parts for key in _BOUNDS if p.get(key) is not None
    ]
    members = (name for name in map(one, _choices(schema)) if name not in _ON_REQUEST)
    return " ".join(["|".join(members), *bounds])


def _commands(command, name):
    yield f"{name} requires {[p.opts[0] for p in command.params if p.required]}"
    for parameter in command.params:
        for option in (*parameter.opts, *parameter.secondary_opts):
            yield f"{name} {option}" + (f" = {parameter.default}" if parameter.default else "")
    for word, inner in getattr(command, "commands", {}).items():
        yield from _commands(inner, f"{name} {word}")


def _library():
    seen = set()
    for module in (bootdiag, bootdiag.client):
        for name in module.__all__:
            yield f"{module.__name__}.{name}"
            yield from _described(name, getattr(module, name), seen)


def _described(name, thing, seen):
    if inspect.isfunction(thing):
        parameters = list(inspect.signature(thing).parameters.values())
        named = [p for p in parameters if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
        yield f"{name}() requires {[p.name for p in named if p.default is p.empty]}"
        for place, p in enumerate(parameters):
            position = "" if p.kind is p.KEYWORD_ONLY else f" at {place}"
            yield f"{name}({p.name}{position}{'' if p.default is p.empty else f' = {p.default!r}'})"
    elif inspect.isclass(thing) and thing.__module__.startswith("bootdiag") and thing not in seen:
        seen.add(thing)
        for part, value in inspect.getmembers(thing):
            own = getattr(getattr(value, "fget", value), "__module__", None) or ""
            is_made = part == "__init__" and not dataclasses.is_dataclass(thing)
            if own.startswith("bootdiag") and (is_made or not part.startswith("_")):
                yield f"{thing.__name__}.{part}"
                yield from _described(f"{thing.__name__}.{part}", value, seen)
        for part, hint in typing.get_type_hints(thing).items():
            if not part.startswith("_"):
                yield f"{thing.__name__}.{part}"
                yield from _described(part, hint, seen)
    for inner in typing.get_args(thing):
        yield from _described(name, inner, seen)


def _settings():
    return (f"setting BOOTDIAG_{name.upper()}" for name in Settings.model_fields)


if __name__ == "__main__":
    RECORD.touch()
    RECORD.write_text("\n".join(sorted(recorded() | facts())) + "\n")
