"""The columns of an uploaded file, for a form to choose among. Nothing is stored."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from bootdiag.errors import InputError
from bootdiag.kinds.registry import KINDS
from bootdiag.limits import Limits
from bootdiag.readers.formats.encoding import decode
from bootdiag.readers.formats.multipart import form_parts
from bootdiag.readers.frame import Column, Frame
from bootdiag.readers.layouts.replicate_sets import replicate_sets
from bootdiag.requests.uploads import Upload


@dataclass(frozen=True)
class Listed:
    """One column."""

    value: str
    """What a request calls it: its name, or its number if that is absent or not its own."""
    label: str
    is_text: bool


@dataclass(frozen=True)
class Listing:
    """A file's columns, of which a whole request in JSON has none."""

    rows: int
    columns: Sequence[Listed]


def list_columns(kind_name: str, body: bytes, content_type: str, limits: Limits) -> Listing:
    """Read the kind's first file from a multipart body, just as its analysis would."""
    kind = KINDS[kind_name]
    file, parts = kind.files[0], {name: part for name, part, _ in form_parts(body, content_type)}
    if file not in parts:
        raise InputError.at(file, "missing", "There is no file. Add one.")
    texts = [
        (x, decode(parts[x], x, "utf-8")) for x in kind.upload_fields.model_fields if x in parts
    ]
    upload = Upload.of({file: parts[file]}, texts, limits)
    if "column" in kind.upload_fields.model_fields:
        columns = _objects(upload, file)
    else:
        table = upload.document(kind.request).get(file)
        columns = table.upright(upload.source(file)) if isinstance(table, Frame) else ()
    names = Counter(column.name for column in columns)
    listed = []
    for number, column in enumerate(columns, 1):
        label = f"{column.name} (column {number})" if column.name else f"Column {number}"
        own = column.name if names[column.name] == 1 else None
        listed.append(Listed(own or str(number), own or label, column.is_text))
    return Listing(max(map(len, columns), default=0), listed)


def _objects(upload: Upload, file: str) -> Sequence[Column]:
    """In a file of replicates the choice is among the objects, however they are laid out."""
    source = upload.source(file, holds_replicates=True)
    content = upload.read(source, (file, "objects"))
    return replicate_sets(content, None, source).objects if isinstance(content, Frame) else ()
