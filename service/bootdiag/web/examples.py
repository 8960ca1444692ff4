"""A kind's examples, as the files and the settings that its form would take."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import orjson

from bootdiag.kinds.guide import Choices
from bootdiag.kinds.kind import Kind
from bootdiag.render.table import csv_text

_SHOWN_LINES, _SHOWN_CHARACTERS = 4, 70


@dataclass(frozen=True)
class ExampleFile:
    """A file to download, for the control with this label."""

    label: str
    name: str
    text: str

    @property
    def start(self) -> str:
        """Its first lines."""
        lines = self.text.splitlines()
        return "\n".join([*map(_cut, lines[:_SHOWN_LINES]), *["…"] * bool(lines[_SHOWN_LINES:])])


@dataclass(frozen=True)
class Example:
    """One of `Kind.examples`."""

    title: str
    files: Sequence[ExampleFile]
    settings: Mapping[str, str]
    """By label."""


def examples_of(kind: Kind[Any], labels: Mapping[str, str], choices: Choices) -> list[Example]:
    """Those that the form could send, whose controls have these labels and choices."""
    found = []
    for title, body in kind.examples.items():
        given = {name: value for name, value in body.items() if name != "paper_id"}
        if given.keys() <= labels.keys():
            files = [_file(labels[x], x, given.pop(x)) for x in kind.files if x in given]
            settings = {}
            for name, value in given.items():
                chosen = choices.get(name, {}).get(typed := _typed(value))
                settings[labels[name]] = chosen.label if chosen else _cut(typed)
            found.append(Example(title, files, settings))
    return found


def _file(label: str, name: str, value: Any) -> ExampleFile:
    if isinstance(value, dict):
        text = csv_text(list(value), zip(*value.values(), strict=True))
    elif np.ndim(value) > 2:
        return ExampleFile(label, f"{name}.json", orjson.dumps(value).decode())
    else:
        text = "".join(",".join(map(str, np.ravel(row))) + "\n" for row in value)
    return ExampleFile(label, f"{name}.csv", text)


def _typed(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key} {part}" for key, part in value.items())
    if isinstance(value, list):
        return ("; " if np.ndim(value) > 1 else ", ").join(map(_typed, value))
    return {"True": "yes", "False": "no"}.get(str(value), str(value))


def _cut(text: str) -> str:
    return text if len(text) <= _SHOWN_CHARACTERS else f"{text[:_SHOWN_CHARACTERS]}…"
