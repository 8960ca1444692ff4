"""Random tables with awkward labels, written as many tools write them."""

import csv
import gzip
import io
import json
import unicodedata
from dataclasses import dataclass

import numpy as np
import openpyxl
import pandas as pd

from tests.support.files import saved

WORDS = [
    *("Region 3", "Region 12", "Model 1", "Model 2", "tau 0.25", "Q1 2020", "age 25-34", "x1"),
    *("log(wage)", "a, b", "c; d", "e|f", 'the "best"', "it's", "50%", "# of children", "_cons"),
    *("Orléans", "Größe", "São Paulo 2", "收入", "2.region", "I(x^2)", "(Intercept)", "beta[1,2]"),
    *("1st quartile", "10 to 20", "-1 lag", "treated x post", "a:b", "N/A share", "=sum", "e5"),
]
KEYS = {
    "horizon": lambda rng, k: [str(i) for i in range(k)],
    "lead": lambda rng, k: [str(i - 2) for i in range(k)],
    "year": lambda rng, k: [str(2018 + i) for i in range(k)],
    "zz": lambda rng, k: [str(5 * i + 5) for i in range(k)],
    "tau": lambda rng, k: [f"0.{i + 1}5" for i in range(k)],
    "date": lambda rng, k: [f"2021-03-{i + 9:02}" for i in range(k)],
    "quarter": lambda rng, k: [f"{2001 + i // 4}q{i % 4 + 1}" for i in range(k)],
    "unit": lambda rng, k: [str(10**17 + i) for i in range(k)],
    "object": lambda rng, k: ["1.1", "1.10", "1.100", "01.1", "2", "2.5"][:k],
    "term": lambda rng, k: labels(rng, k),
    "what": lambda rng, k: labels(rng, k),
}
TEXT = ["csv", "semicolon", "european", "tsv", "tsv, european", "pipe", "spaces", "quoted commas"]
DIALECTS = [*TEXT, "xlsx", "parquet", "dta", "records", "columns"]


def pick(rng, items):
    items = list(items)
    return items[rng.integers(len(items))]


def labels(rng, amount):
    return rng.choice(WORDS, amount, replace=False).tolist()


def numbers(rng, size):
    """Of any scale and shape, and rounded as a file's are."""
    scale = pick(rng, [1e-3, 0.3, 1, 40, 2500])
    shape = pick(rng, [rng.standard_normal, rng.standard_exponential])
    values = scale * (rng.normal(0, 3) + shape(size))
    digits = pick(rng, [4, 6, 15])
    return np.array([float(f"{x:.{digits}g}") for x in values])


def written(rng, header, rows, dialect):
    """The bytes of a table. A cell is text, a whole number or a float."""
    if dialect in TEXT:
        return _text(rng, header, rows, dialect)
    table = pd.DataFrame(rows, columns=header)
    if dialect == "xlsx":
        return _workbook(header, rows)
    if dialect == "parquet":
        return saved(table.to_parquet)
    if dialect == "dta":
        return saved(lambda f: table.to_stata(f, write_index=False, version=118))
    return json.dumps(table.to_dict("list" if dialect == "columns" else dialect)).encode()


def _workbook(header, rows):
    book = openpyxl.Workbook()
    for row in (header, *rows):
        book.active.append([None if x != x else x for x in row])
    for cell in (cell for row in book.active for cell in row if cell.data_type == "f"):
        cell.data_type = "s"
    return saved(book.save)


def _text(rng, header, rows, dialect):
    separator = {"semicolon": ";", "european": ";", "pipe": "|", "spaces": " "}.get(dialect, ",")
    separator = "\t" if "tsv" in dialect else separator
    mark = "," if "european" in dialect or dialect == "quoted commas" else "."
    minus, absent = (
        pick(rng, "----\u2212\u2013"),
        pick(rng, ["NA", "NaN", "."] + [""] * (separator != " ")),
    )

    def cell(value):
        if isinstance(value, str):
            return unicodedata.normalize(pick(rng, ["NFC", "NFD"]), value)
        text = absent if value != value else repr(value).replace(".", mark)
        return minus + text[1:] if isinstance(value, float) and value < 0 else text

    buffer = io.StringIO()
    end = pick(rng, ["\n", "\r\n", "\r"])
    quoting = pick(rng, [csv.QUOTE_MINIMAL, csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    writer = csv.writer(buffer, delimiter=separator, lineterminator=end, quoting=quoting)
    buffer.write(pick(rng, ["", "", f"Table 3: results of May 2024{end}{end}"]))
    writer.writerows([list(map(cell, row)) for row in (header, *rows)])
    content = buffer.getvalue().encode(pick(rng, ["utf-8", "utf-8", "utf-8-sig", "utf-16"]))
    return gzip.compress(content) if rng.random() < 0.1 else content


@dataclass
class Draws:
    """A file, and the replicates of each object in it."""

    content: bytes
    sets: dict
    about: str


def random_draws(rng, layout, dialect):
    amount, size = int(rng.integers(1, 7)), pick(rng, [30, 49, 100])
    values = [numbers(rng, size) for _ in range(max(amount, 2 * (layout != "wide")))]
    if rng.random() < 0.3:
        values[0][rng.integers(3, size - 3, 2)] = np.nan if values[1:] else values[0][0]
    header, rows, sets = LAYOUTS[layout](rng, [x.tolist() for x in values], dialect)
    return Draws(written(rng, header, rows, dialect), sets, f"{layout}, {dialect}, {header[:5]}")


def _wide(rng, values, dialect):
    names = [f"b_{i}" for i in range(len(values))] if dialect == "dta" else labels(rng, len(values))
    header, rows = list(names), [list(row) for row in zip(*values, strict=True)]
    if counter := pick(rng, [None, "rep", "iteration", "id", "zz"]):
        header, rows = [counter, *header], [[i, *row] for i, row in enumerate(rows, 1)]
    return header, rows, dict(zip(names, values, strict=True))


def _in_rows(rng, values, dialect):
    names, stem = labels(rng, len(values)), pick(rng, ["V", "draw_", "rep"])
    header = ["term", *(f"{stem}{i + 1}" for i in range(len(values[0])))]
    rows = [[name, *own] for name, own in zip(names, values, strict=True)]
    return header, rows, dict(zip(names, values, strict=True))


def _long(rng, values, dialect, second_key=False):
    key = pick(rng, KEYS)
    names = [(name,) for name in KEYS[key](rng, len(values))]
    if dialect not in TEXT and key in {"horizon", "lead", "year", "zz"}:
        names = [(int(name),) for (name,) in names]
    if second_key:
        names = [(*name, spec) for name in names for spec in (1, 2)]
        values = [own for first in values for own in (first, numbers(rng, len(first)).tolist())]
    counter = pick(rng, [None, "rep", "draw", "id", "replicate_number", "k"])
    cells = [(i, j) for i in range(len(names)) for j in range(len(values[0]))]
    if (order := pick(rng, ["by object", "by draw", "shuffled"])) == "by draw":
        cells.sort(key=lambda cell: cell[::-1])
    elif order == "shuffled":
        cells = rng.permutation(cells).tolist()
    header = [key, *["spec"] * second_key, counter, pick(rng, ["value", "estimate", "theta"])]
    rows = [[*names[i], j + 1, values[i][j]] for i, j in cells]
    if counter is None:
        header, rows = [*header[:-2], header[-1]], [[*row[:-2], row[-1]] for row in rows]
    elif rng.random() < 0.5:
        header, *rows = ([row[-2], *row[:-2], row[-1]] for row in (header, *rows))
    sets = {", ".join(map(str, name)): [] for name in names}
    for i, j in cells:
        sets[", ".join(map(str, names[i]))].append(values[i][j])
    return header, rows, sets


LAYOUTS = {
    "wide": _wide,
    "in rows": _in_rows,
    "long": _long,
    "long, two keys": lambda *given: _long(*given, second_key=True),
}
