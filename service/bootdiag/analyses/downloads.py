"""The files that can be made from one result."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import orjson

from bootdiag.analyses.intake import unpack
from bootdiag.analyses.kind import Json, replicates_name
from bootdiag.render import diagnosis
from bootdiag.render.rows import objects_csv
from bootdiag.render.table import Table, csv_text

_Arrays = Mapping[str, bytes]


@dataclass(frozen=True)
class Download:
    """One kind of file."""

    title: str
    media_type: str
    write: Callable[[Json, _Arrays], str]
    needs_arrays: bool = False


def stored_result(rest: str, objects: str | None) -> Json:
    """A result, from the two parts in which it is stored."""
    return {"objects": orjson.loads(objects or "[]"), **orjson.loads(rest)}


def available(result: Json | None) -> list[str]:
    """The names of the files that this result has."""
    if result is None:
        return []
    return list(DOWNLOADS) if result["objects"] else ["result.json"]


def build(file: str, rest: str, objects: str | None, arrays: _Arrays) -> bytes:
    """A file of a stored result."""
    return DOWNLOADS[file].write(stored_result(rest, objects), arrays).encode()


def _table(result: Json) -> Table:
    objects = result["objects"]
    if len(objects) == 1 and not objects[0]["error"]:
        return diagnosis.normals_table(objects[0])
    return diagnosis.overview_table(objects)


def _replicates(result: Json, arrays: _Arrays) -> str:
    """The long layout, which bootdiag reads again."""
    rows = (
        (diagnosis.label(body, position), number, None if value != value else value)
        for position, body in enumerate(result["objects"])
        for number, value in enumerate(unpack(arrays[replicates_name(position)]).tolist(), 1)
    )
    return csv_text(("object", "replicate_number", "replicate_value"), rows)


DOWNLOADS = {
    "table.tex": Download("Table, LaTeX", "application/x-tex", lambda r, _: _table(r).latex()),
    "table.md": Download("Table, Markdown", "text/markdown", lambda r, _: _table(r).markdown()),
    "table.csv": Download("Table, CSV", "text/csv", lambda r, _: objects_csv(r["objects"])),
    "replicates.csv": Download("Replicates, CSV", "text/csv", _replicates, needs_arrays=True),
    "result.json": Download(
        "Result, JSON",
        "application/json",
        lambda result, _: orjson.dumps(result, option=orjson.OPT_INDENT_2).decode() + "\n",
    ),
}
