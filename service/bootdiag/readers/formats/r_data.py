"""R's .rds and .RData. From a `boot` object only `t0` and `t` are taken."""

import dataclasses
import functools
import hashlib

import numpy as np

from bootdiag.errors import InputError
from bootdiag.readers.formats import r_boots, r_loops, r_models, r_posteriors
from bootdiag.readers.formats.r_stream import Value
from bootdiag.readers.formats.variables import Variable, chosen, side_by_side, with_estimates
from bootdiag.readers.frame import Column, Frame, Source, listing
from bootdiag.readers.matrix import array_objects

_DEEPEST = 3


def read_r(data: bytes, source: Source) -> Frame:
    """The table in an unpacked R file."""
    workspace = data.startswith(b"RD")
    form, stream = ("RData", data[5:]) if workspace else ("rds", data)
    if not stream.startswith(b"X\n"):
        message = "This R file was saved as text or for one machine. Save it with R's defaults."
        raise source.refusal("unknown_format", message)
    root = Value.parse(stream[2:], source)
    named = root.pairs() if workspace else {"": root}
    named.pop(".Random.seed", None)
    values = dict(pair for name, value in named.items() for pair in _tables(name, value, 0))
    boots = dict(pair for name, value in named.items() for pair in r_boots.within(name, value))
    values |= boots
    if boots and source.sheet is None and source.holds_replicates:
        if len(boots) > 1:
            return _all_boots(form, boots, source)
        values = boots  # the rest of a workspace is the user's data
    elif source.sheet is None and source.holds_replicates:
        r_models.refuse_any(named, source, beside=list(values))
    variables = {name: _variable(form, value, source) for name, value in values.items()}
    listed = not workspace and len(values) > 1 and not boots and source.sheet is None
    if listed and all(item.is_vector and item.size >= 10 for item in variables.values()):
        return side_by_side(form, variables, source)
    return chosen(form, variables, source)


def _tables(name: str, value: Value, depth: int) -> list[tuple[str, Value]]:
    """The numeric things in a value, looking inside plain lists."""
    if value.is_sequence and not value.source.sheet and value.source.holds_replicates:
        return []
    if r_posteriors.holds_draws(value):
        return [(name, value)]
    if r_models.is_fitted(value) and not value.source.sheet and value.source.holds_replicates:
        return []
    items = value.items()
    if items is None:
        numeric = value.numbers() is not None and value.attribute("levels") is None
        return [(name, value)] * numeric
    if r_boots.is_boot(value) or "data.frame" in value.classes or r_loops.are_draws(value):
        return [(name, value)]
    if depth == _DEEPEST:
        return []
    return [
        pair
        for key, item in value.named().items()
        for pair in _tables(f"{name}.{key}".removeprefix("."), item, depth + 1)
    ]


def _variable(form: str, value: Value, source: Source) -> Variable:
    array = value.numbers()
    load = functools.partial(_frame, form, value, source)
    if array is None:
        return Variable(source.limits.max_values, load)
    return Variable(array.size, load, array.ndim == 1)


def _frame(form: str, value: Value, source: Source) -> Frame:
    if r_boots.is_boot(value):
        return _boot(form, value, source)
    if r_posteriors.holds_draws(value):
        return Frame(form, r_posteriors.columns_of(value, source))
    if (array := value.numbers()) is not None:
        return _array(form, array, value, source)
    if r_loops.are_draws(value):
        return _of_loop(form, value, source)
    columns = [c for name, item in value.named().items() for c in _columns(name, item)]
    if len({len(column) for column in columns}) > 1:
        raise source.damaged(form)
    row_names = value.texts("row.names")
    return Frame(form, [Column(None, labels=row_names), *columns] if row_names else columns)


def _of_loop(form: str, value: Value, source: Source) -> Frame:
    """What each round of `lapply` returned: a vector, a matrix or a data frame."""
    items = value.items() or []
    first = next(item for item in items if not r_loops.has_failed(item))
    if "data.frame" in first.classes:
        return _bound(form, items, source)
    array, names = r_loops.stacked(value, source)
    if array.squeeze().ndim < 3:
        return Frame.of_array(form, array.reshape(len(array), -1), source, names)
    frame = Frame.of_array(form, np.moveaxis(array, 0, -1), source)
    if sides := _sides(first):
        frame = dataclasses.replace(frame, sides=(*sides, None))
    last = dataclasses.replace(source, draw_axis=(array.ndim,))
    return Frame(form, array_objects(frame, (), last)[0])


def _bound(form: str, items: list[Value], source: Source) -> Frame:
    """Data frames, one under the other, with the number of each."""
    tables = {
        number: _frame(form, item, source).columns
        for number, item in enumerate(items, 1)
        if not r_loops.has_failed(item)
    }
    numbers = np.repeat(list(tables), [len(table[0]) for table in tables.values()])
    columns = [Column("replicate_number", numbers.astype(np.float64))]
    for parts in zip(*tables.values(), strict=True):
        if all(part.numbers is not None for part in parts):
            values = np.concatenate([part.as_numbers(source.field) for part in parts])
            columns.append(Column(parts[0].name, values))
        else:
            columns.append(Column(parts[0].name, labels=[x for c in parts for x in c.as_labels()]))
    failed = f"{len(items) - len(tables):,} of the list's {len(items):,} draws failed."
    return Frame(form, columns, notes=(failed,) * (len(tables) < len(items)))


def _all_boots(form: str, boots: dict[str, Value], source: Source) -> Frame:
    """The objects of several bootstraps, each named after its own."""
    columns = []
    for name, value in boots.items():
        try:
            own = _boot(form, value, source).upright(source)
        except InputError as error:
            message = f"{name!r:.60}: {error.faults[0].message} Or set sheet to another."
            raise source.refusal(error.faults[0].code, message) from None
        parts = value.named()
        drawn_by = [parts[key].numbers() if key in parts else None for key in ("seed", "strata")]
        digest = hashlib.sha256(b"".join(x.tobytes() for x in drawn_by if x is not None))
        run = name if drawn_by[0] is None else digest.hexdigest()
        for position, column in enumerate(own, 1):
            part = column.name or (str(position) if own[1:] else "")
            full = f"{name}: {part}".removesuffix(": ")
            columns.append(dataclasses.replace(column, name=full, run=run))
    source.check_cells(sum(map(len, columns)))
    note = f"The boot objects {listing(boots)}: only t0 and t were taken."
    return Frame(form, columns, notes=(note,))


def _boot(form: str, value: Value, source: Source) -> Frame:
    parts = value.named()
    _check_plain_bootstrap(parts, source)
    frame = _frame(form, parts["t"], source).noted("A boot object: only t0 and t were taken.")
    if frame.matrix is not None and "sim" in parts:  # boot's own t has a row for each replicate
        columns = [Column(None, row) for row in frame.matrix.reshape(len(frame.matrix), -1).T]
        frame = dataclasses.replace(frame, columns=columns, matrix=None)
    if (estimates := parts["t0"].numbers()) is None:
        return frame
    points = Column(None, estimates.ravel(order="F"), row_names=parts["t0"].texts("names"))
    errors = _variable(form, parts["se"], source) if "se" in parts else None
    return with_estimates(
        frame, Variable(len(points), lambda: Frame(form, [points])), errors, source
    )


def _check_plain_bootstrap(parts: dict[str, Value], source: Source) -> None:
    """Refuse draws that do not come from the estimate's bootstrap distribution."""
    weights, strata = (
        parts[name].numbers() if name in parts else None for name in ("weights", "strata")
    )
    cause = None
    if "sim" in parts and parts["sim"].texts() == ["permutation"]:
        cause = "permutations, which show a null distribution"
    elif weights is not None and strata is not None and "sim" in parts:
        rows = weights.reshape(-1, strata.size)
        if any(np.ptp(rows[:, strata.ravel() == stratum]) > 1e-12 for stratum in np.unique(strata)):
            cause = "importance-weighted draws"
    if cause:
        raise source.refusal(
            "not_replicates", f"This boot object holds {cause}. Run a plain bootstrap."
        )


def _array(form: str, array: np.ndarray, value: Value, source: Source) -> Frame:
    if array.ndim == 1 and (names := value.texts("names")):
        labels = [] if source.holds_replicates else [Column(None, labels=names)]
        return Frame(form, [*labels, Column(None, array, row_names=names)])
    sides = _sides(value)
    if array.ndim > 2 or source.draw_axis:
        return dataclasses.replace(Frame.of_array(form, array, source), sides=sides)
    rows, columns = sides if len(sides) == 2 else (None, None)
    if rows and not columns and source.holds_replicates and len(rows) < array.shape[1]:
        return Frame.of_array(form, array.T, source, rows)  # as replicate() returns it
    frame = Frame.of_array(form, array, source, columns)
    if rows and columns and not source.holds_replicates:  # such as coef(summary(fit))
        return Frame(form, [Column(None, labels=rows), *frame.columns])
    return frame


def _sides(value: Value) -> tuple[list[str] | None, ...]:
    names = value.attribute("dimnames")
    return tuple(side.texts() for side in names.items() or ()) if names else ()


def _columns(name: str, value: Value) -> list[Column]:
    """A data frame's column. One that is a list, such as rsample's splits, gives none."""
    numbers, levels = value.numbers(), value.texts("levels")
    if numbers is None:
        return [Column(name, labels=labels)] if (labels := value.texts()) else []
    if levels is not None:
        return [Column(name, labels=["" if x != x else levels[int(x) - 1] for x in numbers])]
    if numbers.ndim == 1:
        return [Column(name, numbers, value.written())]
    return [Column(f"{name}.{i}", values) for i, values in enumerate(numbers.T, 1)]
