"""The files that can be made from one result."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import orjson

from bootdiag.analyses.intake import unpack
from bootdiag.kinds.kind import Json, replicates_name
from bootdiag.kinds.registry import KINDS
from bootdiag.render import diagnosis
from bootdiag.render.table import Table, csv_text
from bootdiag.reports.rows import objects_csv

_Arrays = Mapping[str, bytes]
_OF_OBJECTS = {"replicates.csv", "sentences.txt"}


@dataclass(frozen=True)
class Download:
    """One kind of file."""

    title: str
    media_type: str
    write: Callable[[str, Json, _Arrays], str]
    needs_arrays: bool = False


def stored_result(rest: str, objects: str | None) -> Json:
    """A result, from the two parts in which it is stored."""
    return {"objects": orjson.loads(objects or "[]"), **orjson.loads(rest)}


def available(result: Json | None) -> list[str]:
    """The names of the files that this result has."""
    if result is None:
        return []
    return [file for file in DOWNLOADS if result["objects"] or file not in _OF_OBJECTS]


def build(file: str, kind: str, rest: str, objects: str | None, arrays: _Arrays) -> bytes:
    """A file of a stored result."""
    return DOWNLOADS[file].write(kind, stored_result(rest, objects), arrays).encode()


def _tables(kind: str, result: Json) -> list[Table]:
    objects, section = result["objects"], KINDS[kind].describe(result)
    tables = list(section.tables) if section else []
    if len(objects) == 1 and not objects[0]["error"]:
        return [*tables, diagnosis.normals_table(objects[0])]
    return [*tables, diagnosis.overview_table(objects)] if objects else tables


def _latex(kind: str, result: Json, arrays: _Arrays) -> str:
    return "\n".join(table.latex() for table in _tables(kind, result))


def _markdown(kind: str, result: Json, arrays: _Arrays) -> str:
    return "\n".join(table.markdown() for table in _tables(kind, result))


def _csv(kind: str, result: Json, arrays: _Arrays) -> str:
    if not (section := KINDS[kind].describe(result)) or not section.tables:
        return objects_csv(result["objects"])
    tables = (csv_text(table.flat_header, table.rows) for table in section.tables)
    return "\n".join([*tables, *[objects_csv(result["objects"])] * bool(result["objects"])])


def _sentences(kind: str, result: Json, arrays: _Arrays) -> str:
    diagnosed = ((i, found) for i, found in enumerate(result["objects"]) if not found["error"])
    return "".join(f"{diagnosis.title(o, i)}: {diagnosis.sentence(o)}\n" for i, o in diagnosed)


def _json(kind: str, result: Json, arrays: _Arrays) -> str:
    return orjson.dumps(result, option=orjson.OPT_INDENT_2).decode() + "\n"


def _replicates(kind: str, result: Json, arrays: _Arrays) -> str:
    """The long layout, which bootdiag reads again."""
    labels = {replicates_name(i): diagnosis.label(o, i) for i, o in enumerate(result["objects"])}
    rows = (
        (label, number, None if value != value else value)
        for name, label in {**labels, **KINDS[kind].more_draws(result)}.items()
        for number, value in enumerate(unpack(arrays[name]).tolist(), 1)
    )
    return csv_text(("object", "replicate_number", "replicate_value"), rows)


DOWNLOADS = {
    "table.tex": Download("Table, LaTeX", "application/x-tex", _latex),
    "table.md": Download("Table, Markdown", "text/markdown", _markdown),
    "table.csv": Download("Table, CSV", "text/csv", _csv),
    "sentences.txt": Download("Sentences for the text", "text/plain", _sentences),
    "replicates.csv": Download("Replicates, CSV", "text/csv", _replicates, needs_arrays=True),
    "result.json": Download("Result, JSON", "application/json", _json),
}
