"""Requests that take their input in one of several forms."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any

from pydantic import BeforeValidator

from bootdiag.errors import Fault, InputError
from bootdiag.kinds.guide import Form
from bootdiag.kinds.kind import Json, Request
from bootdiag.requests.fields import Numbers
from bootdiag.stats.normality.results import Caution


def _split(value: Any) -> Any:
    return value.replace(",", " ").split() if isinstance(value, str) else value


NumberList = Annotated[Numbers, BeforeValidator(_split)]
"""Numbers that may also be typed as `-1,1` or `-1 1`."""


def chosen_form(request: Request, forms: Mapping[str, Form]) -> str:
    """The name of the form that the request follows. A field of another form is never ignored."""
    fields = {name: {*required, *optional} for name, (required, optional) in forms.items()}
    given = request.model_fields_set & set().union(*fields.values())
    name = max(forms, key=lambda name: len(given & fields[name]))
    ways = "; or ".join(", ".join(required) for required, _ in forms.values())
    if stray := sorted(given - fields[name]):
        message = f"This does not go with {name}. Give one of: {ways}."
        raise InputError([Fault("conflict", field, message) for field in stray])
    if absent := [field for field in forms[name][0] if field not in given]:
        message = f"This is required with {name}. Give one of: {ways}."
        raise InputError([Fault("missing", field, message) for field in absent])
    return name


def stored_cautions(stored: Sequence[Json]) -> tuple[Caution, ...]:
    """The warnings that checking the input gave, from their JSON."""
    return tuple(Caution(**caution) for caution in stored)
