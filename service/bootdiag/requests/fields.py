"""The field types of every request. They take each language's way of writing a value."""

import difflib
import re
from collections.abc import Iterable, Mapping
from typing import Annotated, Any, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    ValidationError,
    WithJsonSchema,
    model_validator,
)

from bootdiag.errors import Fault, InputError
from bootdiag.readers.formats.json_text import shown, to_array, to_number
from bootdiag.stats.arrays import Floats

_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]")
_MOST_FAULTS = 20
_USUAL_NAMES = {
    "stderr": "se",
    "std_err": "se",
    "std_error": "se",
    "standard_error": "se",
    "sd": "se",
    "t0": "estimate",
    "t": "replicates",
    "draws": "replicates",
    "doi": "paper_id",
}


def unboxed(value: Any) -> Any:
    """R writes every scalar as a list of one."""
    while isinstance(value, list) and len(value) == 1:
        value = value[0]
    return value


def as_list(value: Any) -> Any:
    """MATLAB, and R with auto_unbox, write a list of one as its item."""
    return value if isinstance(value, list) else [value]


def _text(value: Any) -> str:
    value = unboxed(value)
    if isinstance(value, int) and not isinstance(value, bool):
        return str(value)
    if not isinstance(value, str):
        raise ValueError(f"{shown(value)} is not text. Give text in quotes.")
    if found := _UNPRINTABLE.search(value):
        code = f"U+{ord(found.group()):04X}"
        raise ValueError(f"The text holds the unprintable character {code}. Remove it.")
    return value


def _whole(value: Any) -> int:
    value = unboxed(value)
    if isinstance(value, int) and not isinstance(value, bool):
        return value
    if isinstance(value, str) and re.fullmatch(r"\d{1,30}", value, re.ASCII):
        return int(value)
    if not (number := to_number(value)).is_integer():
        raise ValueError(f"{shown(value)} is not a whole number. Give one, such as 2.")
    return int(number)


def _paper_id(text: str) -> str:
    if not text.strip().strip("."):
        raise ValueError("The paper ID is blank. Give a manuscript number or a DOI.")
    return text.strip()


_Real = BeforeValidator(lambda value: to_number(unboxed(value)))
_NUMBER = {"type": ["number", "null"]}
_ROW = {"type": "array", "items": _NUMBER}

Number = Annotated[float, Field(allow_inf_nan=False), _Real]
Positive = Annotated[float, Field(gt=0, allow_inf_nan=False), _Real]
Share = Annotated[float, Field(gt=0, lt=1, allow_inf_nan=False), _Real]
Count = Annotated[int, Field(ge=1, le=2**31 - 1), BeforeValidator(_whole)]
Seed = Annotated[int, Field(ge=0, le=2**63 - 1), BeforeValidator(_whole)]
Flag = Annotated[bool, BeforeValidator(unboxed)]
Text = Annotated[str, Field(max_length=300), BeforeValidator(_text)]
Texts = Annotated[
    list[Text],
    Field(fail_fast=True),
    BeforeValidator(as_list),
    WithJsonSchema({"anyOf": [{"type": "string"}, {"type": "array", "items": {"type": "string"}}]}),
]
PaperId = Annotated[str, Field(max_length=200), BeforeValidator(_text), AfterValidator(_paper_id)]
Numbers = Annotated[
    Floats,
    PlainValidator(to_array),
    WithJsonSchema({"anyOf": [_ROW, {"type": "array", "items": _ROW}, {"type": "number"}]}),
]
"""A number, a list of numbers or a list of rows. Missing values become NaN."""


class Fields(BaseModel):
    """Named input. An unknown name is an error that suggests the nearest known one."""

    model_config = ConfigDict(extra="forbid", use_attribute_docstrings=True, frozen=True)

    @classmethod
    def parse(cls, document: object) -> Self:
        """The fields, or an `InputError` that lists their faults."""
        try:
            return cls.model_validate(document)
        except ValidationError as error:
            raise InputError(faults_of(error.errors())) from None

    @model_validator(mode="before")
    @classmethod
    def _known_and_given(cls, document: Any) -> Any:
        if isinstance(document := unboxed(document), cls):
            return document
        if not isinstance(document, dict):
            raise ValueError(f"{shown(document)} was given. Give named fields, in braces.")
        known = cls.model_fields
        if unknown := [name for name in document if name not in known]:
            raise InputError([unknown_field(name, list(known)) for name in unknown[:_MOST_FAULTS]])
        # R writes NULL as {}, and MATLAB writes an empty value as [].
        return {
            name: value
            for name, value in document.items()
            if known[name].is_required()
            or not (value is None or (isinstance(value, list | dict) and not value))
        }


def suggestion(name: str, known: list[str]) -> str:
    """The nearest known name as a question, or else the known names."""
    folded = {item.casefold(): item for item in known}
    asked = name.strip().casefold()[:300]
    near = difflib.get_close_matches(asked, folded, n=1)
    if _USUAL_NAMES.get(asked) in folded:
        near = [_USUAL_NAMES[asked]]
    if near:
        return f"Did you mean '{folded[near[0]]}'?"
    more = ", ..." if len(known) > 25 else "."
    return f"Choose from: {', '.join(known[:25])}{more}" if known else "Leave it out."


def faults_of(errors: Iterable[Mapping[str, Any]]) -> list[Fault]:
    """Pydantic's errors, in our form and words."""
    faults: list[Fault] = []
    for error in errors:
        steps = (f"[{step}]" if isinstance(step, int) else f".{step}" for step in error["loc"])
        field = _printable("".join(steps).removeprefix("."))
        cause = error.get("ctx", {}).get("error")
        if isinstance(cause, InputError):
            faults.extend(fault.within(field) for fault in cause.faults)
        elif error["type"] == "missing":
            faults.append(Fault("missing", field, "This is required. Add it."))
        else:
            message = str(cause) if isinstance(cause, ValueError) else f"{error['msg']}."
            faults.append(Fault("invalid", field or "body", message))
    return faults[:_MOST_FAULTS]


def unknown_field(name: str, known: list[str], noun: str = "field") -> Fault:
    """The fault of a name that the request does not take."""
    message = f"There is no such {noun}. {suggestion(name, known)}"
    return Fault("unknown_field", _printable(name), message)


def _printable(text: str) -> str:
    return _UNPRINTABLE.sub("?", text[:200])
