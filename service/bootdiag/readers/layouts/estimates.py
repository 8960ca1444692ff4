"""A file of estimates: which of its columns is what."""

import dataclasses
import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bootdiag.errors import InputError
from bootdiag.readers.formats.printed import IN_PARENTHESES
from bootdiag.readers.frame import Column, Frame, Source, listing
from bootdiag.readers.labels import is_like_se, tidy
from bootdiag.readers.layouts.keys import is_key_name
from bootdiag.readers.layouts.long import joined_name
from bootdiag.readers.layouts.roles import ESTIMATE_NAMES, OBJECT_NAMES, folded, is_whole, title
from bootdiag.stats.normality.sample import FEWEST_REPLICATES

_ESTIMATES = (
    *ESTIMATE_NAMES,
    *("observedcoef", "observedcoefficient", "coef", "coefs", "coeff", "coefficient"),
    *("coefficients", "params", "est", "value", "beta", "b"),
)
_SPREAD = re.compile(r"(?:boot|bootstrap)?(?:sd|std|stdev|stddev|standarddeviation)(?:boot)?")
_NOT_THE_SE = re.compile(r"mcse.*|semean|naivese|timeseriesse|.*(?:mean|median)(?:sq|abs).*")
_OTHER_STATISTICS = re.compile(
    r"[tzpfn]|df|crit|eform|ll|ul|lb|ub|sig|nobs|obs|bias|mean|median|min|max|rhat|neff|ess.*|r2"
    r"|(?:t|z|p|q|f|chi2|wald)(?:val|value|stat|statistic|score|ratio|t|z|adj)|stat|statistic"
    r"|pr(?:t|z|chi.*)|.*(?:lower|upper|conf|pvalue|interval).*|(?:ci|q|p)\d*(?:l|u|lo|hi|low|high)?\d*"
    r"|low|high|lo|hi|lwr|upr|0?(?:025|25|5|95|975)|oddsratio|or|expb|vif|tolerance|beta"
    r"|std(?:all|lv|nox|beta|coef)|standardi[sz]ed.*|true.*|truth|(?:min|max)\d+"
    rf"|{_NOT_THE_SE.pattern}"
)
_CENTRE = re.compile(r"mean|median|true.*|truth|oddsratio|or|expb|stat|statistic")
_TEXTS = {"exhibit": "exhibit", "label": "label", "drawtype": "draw_type"}
_NUMBERS = {
    "acceleration": "acceleration",
    "null": "null",
    "samplesize": "sample_size",
    "resamplesize": "resample_size",
}


@dataclass(frozen=True)
class Estimate:
    """One row of the file. The fields are those of an object in a request."""

    name: str | None
    estimate: float
    se: float | None = None
    acceleration: float | None = None
    exhibit: str | None = None
    label: str | None = None
    null: float | None = None
    draw_type: str | None = None
    sample_size: float | None = None
    resample_size: float | None = None


@dataclass(frozen=True)
class Estimates:
    """The rows of the file, and which of its columns they were taken from."""

    rows: Sequence[Estimate]
    notes: tuple[str, ...] = ()

    def __iter__(self) -> Iterator[Estimate]:
        return iter(self.rows)


@dataclass(frozen=True)
class Choice:
    """What is known beforehand of the file's columns."""

    estimate: str | None = None
    se: str | None = None
    keys: Sequence[str] = ()
    """The columns that name the objects in the file of replicates."""
    others: Sequence[str] = ()
    """Its columns of other draws, whose estimates may be here too."""
    objects: Collection[str] = ()
    """The names of its objects."""


def read_estimates(frame: Frame, source: Source, choice: Choice | None = None) -> Estimates:
    """One object in each row, or one in each column with the estimates in a row."""
    choice = choice or Choice()
    columns = [c for c in frame.upright(source) if c.name or c.is_text or not _is_filler(c, frame)]
    columns = _upright(_with_row_names(columns, source), source)
    titles = {id(column): title(column, place) for place, column in enumerate(columns)}
    names = _naming(columns, choice.keys)
    _check_not_replicates(names, source)
    rest = _without(columns, names)
    parts = {_TEXTS[folded(c.name)]: c for c in rest if folded(c.name) in _TEXTS}
    numeric = [c for c in _without(rest, list(parts.values())) if not c.is_text]
    if not names and _is_one_row(numeric, choice):
        return _in_one_row(numeric, source)
    if not names and not choice.estimate and len({c.name for c in numeric} & {*choice.objects}) > 1:
        raise source.refusal(
            "ambiguous",
            "Each column is an object, and it is unclear what the rows are. Label them estimate "
            "and se in a first column.",
        )
    parts |= {_NUMBERS[folded(c.name)]: c for c in numeric if folded(c.name) in _NUMBERS}
    numeric = _without(numeric, list(parts.values()))
    if not names and _may_name(numeric, columns, choice):
        names = [numeric.pop(0)]  # numbers as names, such as years
    parts["estimate"] = _estimate_column(numeric, choice.estimate, source)
    others = _without(numeric, [parts["estimate"]])
    others = [c for c in others if c.name not in choice.others or is_like_se(c.name)]
    if errors := _se_column(others, parts["estimate"], choice.se, source):
        parts["se"] = errors
    rows = _rows(names, parts, source)
    unused = [titles[id(c)] for c in _without(columns, [*names, *parts.values()])]
    return Estimates(rows, (_account(names, parts, unused, titles),))


def names_estimates(name: str | None) -> bool:
    """Whether this is what people call a column of estimates."""
    return folded(name) in _ESTIMATES


def _without(columns: Sequence[Column], used: Sequence[Column]) -> list[Column]:
    taken = set(map(id, used))
    return [column for column in columns if id(column) not in taken]


def _is_filler(column: Column, frame: Frame) -> bool:
    """Whether an unnamed column is empty, or numbers the rows beside named ones."""
    if column.numbers is None:
        return False
    counts = np.array_equal(column.numbers - column.numbers[:1], np.arange(len(column)))
    from_start = counts and bool((column.numbers[:1] < 2).all())
    beside_names = any(other.name for other in frame.columns)
    return bool(np.isnan(column.numbers).all()) or (from_start and beside_names)


def _with_row_names(columns: list[Column], source: Source) -> list[Column]:
    """The names that R keeps on its vectors, as a column."""
    names = {tuple(column.row_names) for column in columns if column.row_names}
    if len(names) > 1:
        message = "The vectors have different names, or another order. Save one data frame."
        raise source.refusal("no_match", message)
    if not names or any(column.is_text for column in columns):
        return columns
    return [*columns, Column("names", labels=names.pop())]


def _upright(columns: list[Column], source: Source) -> list[Column]:
    """Turn a table whose rows are the statistics, as Stata's r(table) is."""
    if not columns[1:] or not columns[0].is_text or not 0 < len(columns[0]) <= 20:
        return columns
    labels = columns[0].as_labels()
    kinds = [folded(label) for label in labels]
    has_errors = any(is_like_se(x) or _SPREAD.fullmatch(folded(x)) for x in labels)
    is_headed = any(folded(c.name) in _ESTIMATES or is_like_se(c.name) for c in columns[1:])
    is_plain = len(kinds) <= 3 and kinds[0] in ESTIMATE_NAMES
    if not is_plain and (is_headed or not (has_errors and set(kinds) & set(_ESTIMATES))):
        return columns
    numeric = [column for column in columns[1:] if not column.is_text]
    if not numeric:
        return columns
    matrix = np.array([column.as_numbers(source.field) for column in numeric])
    if "eform" in kinds and (matrix[:, kinds.index("eform")] == 1).any():
        message = "The row eform shows that b is exponentiated, which the replicates are not. "
        raise source.refusal("ambiguous", f"{message}Save r(table) with the option coef.")
    names = Column("term", labels=[column.name or "" for column in numeric])
    return [names, *(Column(x, values) for x, values in zip(labels, matrix.T, strict=True))]


def _naming(columns: Sequence[Column], keys: Sequence[str]) -> list[Column]:
    """The columns that name the objects: the replicates' own keys, or else one of text."""
    by_name = {folded(column.name): column for column in reversed(columns)}
    if keys and all(folded(key) and folded(key) in by_name for key in keys):
        return [by_name[folded(key)] for key in keys]
    texts = [c for c in columns if c.is_text or folded(c.name) == "object"]
    named = [c for name in OBJECT_NAMES for c in texts if folded(c.name) == name]
    plain = [c for c in texts if folded(c.name) not in _TEXTS]
    first = columns[0] if columns[1:] else None  # names such as 50% pass for spoilt numbers
    if first and first.numbers is None and folded(first.name) not in {*_ESTIMATES, *_TEXTS}:
        plain = plain or [first] * (not first.name or is_key_name(first.name))
    return (named or plain or [c for c in texts if folded(c.name) == "label"])[:1]


def _check_not_replicates(names: Sequence[Column], source: Source) -> None:
    if names and len(names[0]):
        rows = Counter(zip(*(column.as_labels() for column in names), strict=True))
        name, amount = rows.most_common(1)[0]
        if amount >= FEWEST_REPLICATES and len(names[0]) >= FEWEST_REPLICATES * len(rows):
            raise source.refusal(
                "ambiguous",
                f"{joined_name(name)!r:.60} has {amount:,} rows, as in a file of replicates. Send "
                "a file with one row for each object, which holds its estimate.",
            )


def _is_one_row(numeric: Sequence[Column], choice: Choice) -> bool:
    """Whether each column is an object, with its estimate in the only row."""
    if {len(column) for column in numeric} != {1} or choice.estimate:
        return False
    names = [folded(column.name) for column in numeric]
    plain = [c for c in numeric if not (c.name or "").startswith(IN_PARENTHESES)]
    if plain[1:] and all(column.name in choice.objects for column in plain):
        return True
    if any(is_like_se(c.name) or _SPREAD.fullmatch(folded(c.name)) for c in numeric):
        return False
    return not set(names) & set(ESTIMATE_NAMES if names[1:] else _ESTIMATES)


def _in_one_row(numeric: Sequence[Column], source: Source) -> Estimates:
    values = [(column.name, float(column.as_numbers(source.field)[0])) for column in numeric]
    errors = {name: x for name, x in values if name and name.startswith(IN_PARENTHESES) and x == x}
    rows = [
        Estimate(name, value, errors.get(f"{IN_PARENTHESES}{name}"))
        for name, value in values
        if not (name or "").startswith(IN_PARENTHESES)
    ]
    note = "File of estimates: each column is one" + ", with se from the parentheses" * bool(errors)
    return Estimates(rows, (f"{note}.",) * (len(rows) > 1))


def _may_name(numeric: Sequence[Column], columns: Sequence[Column], choice: Choice) -> bool:
    if not numeric[1:] or numeric[0] is not columns[0] or _is_called(numeric[0], choice.estimate):
        return False
    first = numeric[0]
    if folded(first.name) in _ESTIMATES or is_like_se(first.name) or _is_called(first, choice.se):
        return False
    is_known = any(folded(column.name) in _ESTIMATES for column in numeric) or choice.estimate
    return (
        bool(is_known) or is_key_name(first.name) or (bool(choice.keys) and is_whole(first.numbers))
    )


def _is_called(column: Column, name: str | None) -> bool:
    return bool(name) and bool(column.name) and folded(column.name) == folded(name)


def _asked(columns: Sequence[Column], name: str, field: str) -> Column:
    found = [c for c in columns if c.name == name] or [c for c in columns if _is_called(c, name)]
    if not found and name.isdecimal() and 1 <= int(name[:9]) <= len(columns):
        found = [columns[int(name) - 1]] * (field == "estimate_column")
    if len(found) != 1:
        known = listing((column.name or "unnamed" for column in columns), 25) or "none"
        message = f"{name!r:.60} names no single column of numbers. There are: {known}."
        raise InputError.at(field, "unknown_column", message)
    return found[0]


def _estimate_column(numeric: Sequence[Column], asked: str | None, source: Source) -> Column:
    plain = [c for c in numeric if not (c.name or "").startswith(IN_PARENTHESES)]
    if asked:
        return _asked(plain, asked, "estimate_column")
    found = _distinct([c for c in plain if folded(c.name) in _ESTIMATES])
    if [c.name for c in found] == ["B", "Beta"]:  # SPSS, whose Beta is standardised
        found.pop()
    if not found:
        found = [
            c for c in plain if not is_like_se(c.name) and not _SPREAD.fullmatch(folded(c.name))
        ]
        unknown = [c for c in found if not _OTHER_STATISTICS.fullmatch(folded(c.name))]
        centres = [c for c in found if _CENTRE.fullmatch(folded(c.name))]
        found = unknown + centres
    if len(found) == 1:
        return found[0]
    names = listing(column.name or "unnamed" for column in found or numeric) or "none"
    if numeric and not found:
        message = f"None of {names} is named as the estimates. Add a column estimate, or set "
        message += "estimate_column to the one that holds them."
    elif found and all(column.name for column in found):
        message = f"Each of {names} could hold the estimates. Set estimate_column to one of them."
    else:
        message = (
            f"It is unclear what the columns of numbers are ({names}). "
            "Give the file the header object, estimate, std_err."
        )
    raise source.refusal("ambiguous", message)


def _se_column(
    others: Sequence[Column], estimates: Column, asked: str | None, source: Source
) -> Column | None:
    if asked:
        is_none = asked.lower() == "none" and not any(_is_called(c, asked) for c in others)
        return None if is_none else _asked(others, asked, "se_column")
    if printed := [c for c in others if (c.name or "").startswith(IN_PARENTHESES)]:
        own = (c for c in printed if c.name == f"{IN_PARENTHESES}{estimates.name}")
        return next(own, None)
    said = [c for c in others if c.numbers is None or not np.isnan(c.numbers).all()]
    found = [c for c in said if is_like_se(c.name) and not _NOT_THE_SE.fullmatch(folded(c.name))]
    found = _distinct(found or [c for c in said if _SPREAD.fullmatch(folded(c.name))])
    if len(found) == 1:
        return found[0]
    if found:
        cause = f"Each of {listing(c.name for c in found)} could hold the standard errors"
    elif squares := [c.name for c in said if re.fullmatch(r"var|.*variance", folded(c.name))]:
        message = f"{squares[0]!r:.60} seems to hold variances. Add their square roots as se, or "
        raise source.refusal("ambiguous", f"{message}set se_column to none to do without.")
    elif maybe := [c for c in said if _may_be_se(c)]:
        names = listing(column.name or "unnamed" for column in maybe)
        cause = f"No column is named as the standard errors, and {names} may hold them"
    else:
        return None
    message = f"{cause}. Set se_column to the right one, or to none to use the replicates' spread."
    raise source.refusal("ambiguous", message)


def _may_be_se(column: Column) -> bool:
    name = folded(column.name)
    if column.numbers is None or name in _ESTIMATES or _OTHER_STATISTICS.fullmatch(name):
        return False
    values = column.numbers[np.isfinite(column.numbers)]
    is_count = is_whole(values) and not re.search("sig|s[de]|unc|dev|err", name)
    return bool((values >= 0).all()) and not is_count and not is_key_name(name)


def _distinct(columns: list[Column]) -> list[Column]:
    """Without those that repeat another's numbers."""
    return list(
        {id(c) if c.numbers is None else c.numbers.tobytes(): c for c in reversed(columns)}.values()
    )[::-1]


def _rows(names: Sequence[Column], parts: dict[str, Column], source: Source) -> list[Estimate]:
    values: dict[str, list[Any]] = {
        part: [tidy(label) or None for label in column.as_labels()]
        if part in _TEXTS.values()
        else [x if x == x else None for x in column.as_numbers(source.field).tolist()]
        for part, column in parts.items()
    }
    labels = list(map(joined_name, zip(*(column.as_labels() for column in names), strict=True)))
    rows = [
        Estimate(labels[i] or None if labels else None, **dict(zip(values, row, strict=True)))
        for i, row in enumerate(zip(*values.values(), strict=True))
    ]
    return [
        dataclasses.replace(row, estimate=np.nan) if row.estimate is None else row for row in rows
    ]


def _account(
    names: Sequence[Column], parts: dict[str, Column], unused: list[str], titles: dict[int, str]
) -> str:
    def shown(column: Column) -> str:
        is_printed = (column.name or "").startswith(IN_PARENTHESES)
        return "the parentheses" if is_printed else f"{titles[id(column)]!r:.60}"

    used = [f"{part} from {shown(parts[part])}" for part in ("estimate", "se") if part in parts]
    used += [
        f"{part} from {shown(c)}" for part, c in parts.items() if part not in {"estimate", "se"}
    ]
    used += [f"names from {' and '.join(map(shown, names))}"] * bool(names)
    unused = [name for name in unused if not name.startswith(IN_PARENTHESES)]
    return f"File of estimates: {', '.join(used)}." + f" Not used: {listing(unused)}." * bool(
        unused
    )
