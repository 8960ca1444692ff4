"""A kind's form, built from its request's fields, so that a new field appears by itself."""

import dataclasses
import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from bootdiag.kinds.guide import Choice, Choices
from bootdiag.kinds.kind import Json, Kind, Request
from bootdiag.kinds.objects import idle_fields
from bootdiag.kinds.registry import KINDS
from bootdiag.requests.uploads import DrawOptions
from bootdiag.web.examples import Example, examples_of

Widget = Literal["file", "text", "lines", "numbers", "menu", "flag", "column", "columns", "group"]

_ON_EVERY_PAGE = {"paper_id", "round", "source"}
_FREE_TEXT = {"name", "exhibit", "label", "source"}
"""In a request with a table, any other text names columns."""
_SINGLE = {"outcome", "column"}
"""One column, though a request may give a list."""
_WORDS = {
    "absorb": "Fixed effects",
    "alphas": "Weights of the prior",
    "at": "Points of the CDF",
    "categorical": "Enter as dummies",
    "cluster": "Clusters",
    "level": "Confidence level",
    "null": "Null value",
    "replicate_ses": "File of each replicate's standard error",
    "se": "Standard error",
    "se_column": "Column of standard errors",
    "terms": "Coefficients of interest",
    "time": "Periods",
}
"""Labels for the names that make poor ones. A kind's guide comes first."""
_YES_OR_NO = {"true": Choice("Yes"), "false": Choice("No")}


@dataclass(frozen=True)
class Field:
    """One control."""

    name: str
    label: str
    hint: str
    widget: Widget
    default: object = None
    choices: Mapping[str, Choice] = field(default_factory=dict)
    parts: Sequence["Field"] = ()
    """Those of a group."""
    shown_with: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """The values that other controls must have. `form` is the choice among forms of input."""
    required: bool = False
    required_in: Sequence[str] = ()
    """The forms of input that require it."""


@dataclass(frozen=True)
class MethodForm:
    """The controls, in the parts of the page."""

    forms: Sequence[str]
    """The forms of input, with those that take a file first."""
    leading: Sequence[Field]
    further: Sequence[Field]
    reading: Sequence[Field]
    examples: Sequence[Example]


@functools.cache
def form_of(name: str) -> MethodForm:
    """The form of the kind with this name."""
    kind = KINDS[name]
    fields, choices = _fields(kind), kind.guide.choices()
    fields = {key: _placed(found, kind, choices) for key, found in fields.items()}
    first = [key for key in kind.guide.leading if key in fields]
    first += [
        key
        for key, found in fields.items()
        if key not in first and (found.required or found.required_in or "column" in found.widget)
    ]
    reading = [key for key in fields if key in DrawOptions.model_fields]
    takes_file = {form: bool({*kind.forms[form][0]} & {*kind.files}) for form in kind.forms}
    forms = sorted(kind.forms, key=lambda form: not takes_file[form])
    return MethodForm(
        forms,
        [fields[key] for key in first],
        [found for key, found in fields.items() if key not in {*first, *reading}],
        [fields[key] for key in reading],
        examples_of(kind, {key: found.label for key, found in fields.items()}, choices),
    )


def _fields(kind: Kind[Any]) -> dict[str, Field]:
    schema, upload = kind.request.model_json_schema(), kind.upload_fields.model_json_schema()
    properties = upload["properties"] | schema["properties"]
    has_table, fields = "data" in kind.files, {}
    for name in (*kind.files, *kind.text_fields()):
        if name in _ON_EVERY_PAGE or name in idle_fields(kind):
            continue
        label = {**_WORDS, **kind.guide.leading}.get(name) or name.replace("_", " ").capitalize()
        found = _field(name, label, properties.get(name, {}), schema.get("$defs", {}))
        if name in kind.files:
            found = Field(name, label, found.hint if found else "", "file")
        elif found is None:
            continue
        elif found.widget in ("text", "lines") and _is_text(properties[name]):
            is_own = name not in DrawOptions.model_fields and name not in Request.model_fields
            if name == "column" or (has_table and is_own and name not in _FREE_TEXT):
                several = found.widget == "lines" and name not in _SINGLE
                found = dataclasses.replace(found, widget="columns" if several else "column")
        # A file of replicates may hold its own estimates.
        asked = name in schema.get("required", ()) and name != "estimate"
        required = asked or (name == kind.files[0] and not kind.forms)
        fields[name] = dataclasses.replace(found, required=required)
    return fields


def _field(name: str, label: str, schema: Json, definitions: Json) -> Field | None:
    """None for a list of records, which only JSON can hold."""
    hint, options = " ".join(schema.get("description", "").split()), _options(schema, definitions)
    made = functools.partial(Field, name, label, hint, default=schema.get("default"))
    types, first = {option.get("type") for option in options}, options[0]
    if values := [first["const"]] if "const" in first else first.get("enum"):
        return made("menu", choices={str(x): Choice(str(x).replace("_", " ")) for x in values})
    if "boolean" in types:
        return made("menu", choices=_YES_OR_NO) if schema.get("default") is None else made("flag")
    if "properties" in first:
        parts = [
            _field(f"{name}.{key}", f"{label} {key}", part, definitions)
            for key, part in first["properties"].items()
        ]
        return made("group", parts=list(filter(None, parts)))
    if any("$ref" in option.get("items", {}) for option in options):
        return None
    if "array" in types:
        return made("lines" if "string" in types else "numbers")
    return made("text")


def _options(schema: Json, definitions: Json) -> list[Json]:
    """The types that a field may have, but for null."""
    if "$ref" in schema:
        return [definitions[schema["$ref"].rpartition("/")[2]]]
    if "anyOf" in schema:
        return [found for part in schema["anyOf"] for found in _options(part, definitions)]
    return [] if schema.get("type") == "null" else [schema]


def _is_text(schema: Json) -> bool:
    return schema.get("type") == "string" or any(map(_is_text, schema.get("anyOf", ())))


def _placed(found: Field, kind: Kind[Any], choices: Choices) -> Field:
    """The field with the guide's choices, and with when it applies."""
    name = found.name
    takers = {
        "form": [form for form, parts in kind.forms.items() if any(name in x for x in parts)],
        **{
            other: [value for value, choice in values.items() if name in choice.takes]
            for other, values in choices.items()
        },
    }
    if name in choices:
        offered = {**found.choices, **choices[name]}
        found = dataclasses.replace(found, widget="menu", choices=offered, hint="")
    return dataclasses.replace(
        found,
        shown_with={other: values for other, values in takers.items() if values},
        required_in=[form for form, (required, _) in kind.forms.items() if name in required],
    )
