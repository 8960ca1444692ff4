"""The files that can be made from one result."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

import orjson

from bootdiag.analyses.intake import unpack
from bootdiag.kinds.kind import Json, replicates_name
from bootdiag.kinds.registry import KINDS
from bootdiag.render import diagnosis, escaping, for_print, overview
from bootdiag.render.latex import minus_signs
from bootdiag.render.table import Table, csv_text
from bootdiag.reports.rows import objects_csv

_Arrays = Mapping[str, bytes]
_OF_OBJECTS = {"replicates.csv", "sentences.txt", "sentences.tex"}


@dataclass(frozen=True)
class Download:
    """One kind of file."""

    title: str
    media_type: str
    write: Callable[[str, Json, _Arrays], str]
    needs_arrays: bool = False


def stored_result(rest: str, objects: str | None) -> Json:
    """A result, from the two parts in which it is stored."""
    result: Json = {"objects": orjson.loads(objects or "[]"), **orjson.loads(rest)}
    for kind in KINDS.values():
        result = kind.amended(result)
    return result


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
    if objects and (KINDS[kind].advises_on_draws or not tables):
        tables += for_print.tables(objects)
    if (joint := result.get("joint")) and joint["rows_used"]:
        tables.append(overview.joint_table(objects, joint))
    return tables


def _latex(kind: str, result: Json, arrays: _Arrays) -> str:
    return "\n".join(table.latex() for table in _tables(kind, result))


def _markdown(kind: str, result: Json, arrays: _Arrays) -> str:
    return "\n".join(table.captioned_markdown() for table in _tables(kind, result))


def _csv(kind: str, result: Json, arrays: _Arrays) -> str:
    if not (section := KINDS[kind].describe(result)) or not section.tables:
        return objects_csv(result["objects"])
    tables = (csv_text(table.flat_header, table.rows) for table in section.tables)
    return "\n".join([*tables, *[objects_csv(result["objects"])] * bool(result["objects"])])


def _sentences(kind: str, result: Json) -> Iterator[tuple[str, str]]:
    """Each estimate's name with its sentence, or with why it has none."""
    objects, section = result["objects"], KINDS[kind].describe(result)
    if section and not KINDS[kind].advises_on_draws:
        yield KINDS[kind].title, next(iter(section.paragraphs), f"{section.headline}.")
        return
    for name, found in zip(diagnosis.titles(objects), objects, strict=True):
        yield name, for_print.sentence(found) or f"No sentence. {diagnosis.verdict(found).words}."


def _plain_sentences(kind: str, result: Json, arrays: _Arrays) -> str:
    return "".join(f"{name}: {text}\n" for name, text in _sentences(kind, result))


def _latex_sentences(kind: str, result: Json, arrays: _Arrays) -> str:
    lines = (f"{name}: {minus_signs(text)}" for name, text in _sentences(kind, result))
    return "\n".join(f"{escaping.latex(line)}\n" for line in lines)


def _json(kind: str, result: Json, arrays: _Arrays) -> str:
    return orjson.dumps(result, option=orjson.OPT_INDENT_2).decode() + "\n"


def _replicates(kind: str, result: Json, arrays: _Arrays) -> str:
    """The long layout, which bootdiag reads again."""
    names = (found["name"] or f"Object {i}" for i, found in enumerate(result["objects"], 1))
    labels = {replicates_name(position): name for position, name in enumerate(names)}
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
    "sentences.txt": Download("Sentences, plain", "text/plain", _plain_sentences),
    "sentences.tex": Download("Sentences, LaTeX", "application/x-tex", _latex_sentences),
    "replicates.csv": Download("Replicates, CSV", "text/csv", _replicates, needs_arrays=True),
    "result.json": Download("Result, JSON", "application/json", _json),
}
