"""Choose among the named things in a file: sheets, variables, or the parts of a list."""

import dataclasses
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from bootdiag.errors import InputError
from bootdiag.readers.frame import Column, Frame, SeveralError, Source, listing
from bootdiag.readers.labels import is_like_se
from bootdiag.readers.matrix import Shape, array_objects, in_order
from bootdiag.stats.normality.sample import FEWEST_REPLICATES

LIKE_DRAWS = re.compile(r"(?i)boot|draw|replic|resampl")
_REPLICATES = ("replicates", "bootstat", "bootstrap_distribution", "draws")
_ESTIMATES = ("estimate", "estimates", "t0")
_ERRORS = ("se", "std_err", "stderr", "std_error", "standard_error")


@dataclass(frozen=True)
class Variable:
    """Numbers in a file, which are read only if they are chosen."""

    size: int
    load: Callable[[], Frame]
    is_vector: bool = False


def chosen(form: str, variables: Mapping[str, Variable], source: Source) -> Frame:
    """The one table that is meant, with the estimates that are named as such beside it."""
    if not variables:
        raise source.refusal("no_numbers", f"This {form} file holds no numbers. Save them again.")
    if source.sheet is None and not source.holds_replicates and _is_table(variables):
        return side_by_side(form, variables, source)
    name = _choice(variables, source)
    frame = dataclasses.replace(variables[name].load(), variable=name)
    if len(variables) > 1:
        frame = frame.noted(f"{name!r:.80} was read, of {listing(variables, 4)}.")
    if not source.holds_replicates or source.holds_ses:
        return frame
    parent = name[: name.rfind(".") + 1]  # within a struct, its own fields go together
    beside = {key.removeprefix(parent).casefold(): item for key, item in variables.items()}
    estimates, errors = (
        next((beside[key] for key in keys if beside.get(key) not in (None, variables[name])), None)
        for keys in (_ESTIMATES, _ERRORS)
    )
    if estimates is None:
        return frame
    return with_estimates(frame, estimates, errors, source)


def with_estimates(
    frame: Frame, estimates: Variable, errors: Variable | None, source: Source
) -> Frame:
    """The replicates, with each object's estimate and standard error, by name or else by order."""
    columns = frame.columns
    grid: Shape = (len(columns),)
    given = estimates.load()
    if frame.matrix is not None:
        shape = (len(_vector(estimates, source)),) if given.matrix is None else given.matrix.shape
        columns, grid, notes = array_objects(frame, shape or (1,), source)
        frame = frame.noted(*notes)
    points = _listed(estimates, grid, frame, source)
    if points.row_names and len(points) == len(columns) and not any(c.name for c in columns):
        pairs = zip(columns, points.row_names, strict=True)
        columns = [dataclasses.replace(column, name=name or None) for column, name in pairs]
    values = _aligned(points, columns, source)
    ses = [None] * len(columns)
    if errors:
        ses = _aligned(_listed(errors, grid, frame, source), columns, source)
    columns = [
        dataclasses.replace(column, estimate=value, se=se)
        for column, value, se in zip(columns, values, ses, strict=True)
    ]
    return dataclasses.replace(frame, columns=columns, matrix=None)


def _listed(variable: Variable, grid: Shape, frame: Frame, source: Source) -> Column:
    """A value for each object, from a list or from an array in the shape of the objects."""
    if len(grid) > 1 and (array := variable.load().matrix) is not None:
        return Column(None, in_order(array, grid, frame, source.field))
    return _vector(variable, source)


def _aligned(given: Column, columns: Sequence[Column], source: Source) -> list[Any]:
    values, names = given.as_numbers(source.field).tolist(), list(given.row_names or ())
    own = [column.name or "" for column in columns]
    overlap = set(names) & set(own) - {""}
    if len(values) != len(own) or (overlap and sorted(names) != sorted(own)):
        raise source.refusal(
            "wrong_shape",
            f"The file has replicates of {len(own):,} objects, and estimates or standard errors "
            "that differ from them in number or name. Save one for each object.",
        )
    return [values[names.index(name)] for name in own] if overlap and names != own else list(values)


def side_by_side(form: str, variables: Mapping[str, Variable], source: Source) -> Frame:
    """Vectors as the columns of one table."""
    source.check_cells(sum(variable.size for variable in variables.values()))
    return Frame(
        form,
        [dataclasses.replace(_vector(item, source), name=name) for name, item in variables.items()],
    )


def _is_table(variables: Mapping[str, Variable]) -> bool:
    sizes = {variable.size for variable in variables.values()}
    return len(sizes) == 1 and all(variable.is_vector for variable in variables.values())


def _choice(variables: Mapping[str, Variable], source: Source) -> str:
    names = list(variables)
    if (asked := source.sheet) is not None:
        found = [n for n in names if n == asked] or [n for n in names if n.lower() == asked.lower()]
        if len(found) == 1:
            return found[0]
        if not (within := [n for n in names if f".{asked.lower()}." in f".{n.lower()}."]):
            message = f"The file has no numbers under {asked!r:.60}."
            message += f" Choose from: {_largest(names, variables)}."
            raise InputError.at(source.sheet_field or "sheet", "unknown_sheet", message)
        names = within  # a struct, or a field without its struct
    if source.holds_replicates:
        last = {name: name.rpartition(".")[2].casefold() for name in names}
        usual = (*_REPLICATES, "t") if "t0" in last.values() else _REPLICATES
        large = [name for name in names if variables[name].size >= FEWEST_REPLICATES]
        others = [name for name in large if last[name] not in (*_ESTIMATES, *_ERRORS)]
        meant = [name for name in large if last[name] in usual]
        if source.holds_ses:
            errors = [name for name in large if is_like_se(last[name])]
            most = max((variables[name].size for name in errors), default=0)
            meant = [name for name in errors if variables[name].size == most]
        names = meant or others or large or names
    elif source.holds_estimates and source.sheet is None:
        names = [
            n for n in names if n.rpartition(".")[2].casefold() in (*_ESTIMATES, "coefficients")
        ] or names
    if len(names) > 1:
        field = source.sheet_field
        remedy = f"Set {field} to the one that is meant" if field else "Save the one that is meant"
        message = f"Several sheets or variables hold numbers: {_largest(names, variables)}."
        error = SeveralError.at(source.field, "ambiguous", f"{message} {remedy}.")
        error.names = tuple(names)
        raise error
    return names[0]


def _largest(names: Sequence[str], variables: Mapping[str, Variable]) -> str:
    """Those that are named as draws, and then the largest."""
    return listing(sorted(names, key=lambda x: (not LIKE_DRAWS.search(x), -variables[x].size)), 20)


def _vector(variable: Variable, source: Source) -> Column:
    columns = [c for c in variable.load().upright(source) if not c.is_text]
    if len(columns) != 1:
        message = "A table stands where a list of numbers is expected. Save the list alone."
        raise source.refusal("wrong_shape", message)
    return columns[0]
