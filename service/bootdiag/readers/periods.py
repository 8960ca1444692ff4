"""Dates, quarters and months as numbers that are in their order, such as 20200331 and 2020.1."""

import re
from collections.abc import Sequence

import numpy as np

from bootdiag.errors import InputError
from bootdiag.readers.cells import parse_number
from bootdiag.readers.frame import Column

_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_YEAR, _MONTH = r"(?P<year>\d{4})", rf"(?P<name>{'|'.join(_MONTHS)})[a-z]*\.?"
_DAY, _AND = r"(?P<day>\d\d?)", r"[-/., ]{0,2}"
_ZONE = r"(?:z| ?utc|(?P<zone>[-+]\d\d:?\d\d))?"
_TIME = rf"(?:[t ](?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:\.0+)?)?{_ZONE})?"
_FORMS = [
    re.compile(form, re.ASCII)
    for form in (
        rf"{_YEAR}[-/.](?P<month>\d\d?)[-/.]{_DAY}{_TIME}",
        rf"{_YEAR}(?:[-/:]|[-:. ]?m)(?P<month>\d\d?)",
        rf"{_YEAR}[-:_./ ]?[qhs](?P<part>[1-4])",
        rf"[qhs](?P<part>[1-4])[-/_ ]?{_YEAR}",
        rf"(?P<part>[1-4])q[- ]?{_YEAR}",
        rf"{_YEAR}[-:./ ]q?(?P<roman>i{{1,3}}|iv)",
        rf"{_YEAR}[- ]?w(?P<week>\d\d?)",
        rf"{_DAY}{_AND}{_MONTH}{_AND}{_YEAR}{_TIME}",
        rf"{_MONTH}{_AND}{_DAY}[-/., ]{{1,2}}{_YEAR}{_TIME}",
        rf"{_MONTH}{_AND}{_YEAR}",
        rf"{_YEAR}{_AND}{_MONTH}",
        rf"(?P<month>\d\d?)[-/]{_YEAR}",
    )
]
_SCHOOL_YEAR = re.compile(r"(\d{4})[-/](\d\d|\d{4})", re.ASCII)
_DOTTED = re.compile(r"\d{4}\.([1-9]|1[0-2])", re.ASCII)
_COUNTED = re.compile(
    r"(?:t|wave|round|period|year|yr|fy|week|month|day)[ _]?(-?\d{1,9})", re.ASCII
)
_YEAR_LAST = re.compile(
    rf"(?P<one>\d\d?)(?P<mark>[-/.])(?P<other>\d\d?)[-/.]{_YEAR}{_TIME}", re.ASCII
)
_MOST = {"month": 12, "day": 31, "week": 53, "hour": 24, "minute": 59, "second": 60}


def as_periods(column: Column, field: str) -> Column:
    """A column of periods as numbers. One that holds numbers, or no known form, is unchanged."""
    if column.numbers is not None and not _are_dotted_months(column.labels or ()):
        return column
    labels = [label.strip().lower() for label in column.as_labels()]
    if column.numbers is not None:
        labels = [label.replace(".", "-") for label in labels]
    said = [label for label in dict.fromkeys(labels) if not _is_missing(label)]
    numbers = _years(said) or _in_one_form(said) or _year_last(said, field)
    if numbers is None:
        return column
    known = dict(zip(said, numbers, strict=True))
    return Column(column.name, np.array([known.get(label, np.nan) for label in labels]))


def _are_dotted_months(labels: Sequence[str]) -> bool:
    """Whether 2020.10 stands beside 2020.9, so that it is October and no fraction."""
    if not labels or not _DOTTED.fullmatch(labels[0]):
        return False
    found = [_DOTTED.fullmatch(label) for label in set(labels)]
    months = {date[1] for date in found if date}
    return all(found) and bool(months & {"10", "11", "12"}) and bool(months & {*"123456789"})


def _is_missing(label: str) -> bool:
    return label == "nat" or ((number := parse_number(label)) is not None and number != number)


def _years(labels: Sequence[str]) -> list[float] | None:
    """Such as 2019/20, or wave 3."""
    counted = [found for label in labels if (found := _COUNTED.fullmatch(label))]
    if len(counted) == len(labels) and len({found[0][: found.start(1)] for found in counted}) == 1:
        return [float(found[1]) for found in counted]
    spans = [found for label in labels if (found := _SCHOOL_YEAR.fullmatch(label))]
    if len(spans) == len(labels) and all((int(x[2]) - int(x[1])) % 100 == 1 for x in spans):
        return [float(found[1]) for found in spans]
    return None


def _in_one_form(labels: Sequence[str]) -> list[float] | None:
    matches = [next(filter(None, (form.fullmatch(x) for form in _FORMS)), None) for x in labels]
    return _numbers([found.groupdict() for found in matches if found]) if all(matches) else None


def _year_last(labels: Sequence[str], field: str) -> list[float] | None:
    """Dates such as 03/04/2020, if only one reading is possible or both give the same order."""
    parts = [found.groupdict() for label in labels if (found := _YEAR_LAST.fullmatch(label))]
    if len(parts) < len(labels) or not parts:
        return None
    day_first, month_first = (
        _numbers([{**part, "day": part[day], "month": part[month]} for part in parts])
        for day, month in (("one", "other"), ("other", "one"))
    )
    is_european = all(part["mark"] == "." for part in parts)
    if day_first and month_first and not is_european:
        differs = np.argsort(day_first) != np.argsort(month_first)
        if differs.any():
            example = labels[np.argsort(day_first)[differs.argmax()]]
            message = f"In dates such as {example}, the day or the month could come first. "
            raise InputError.at(field, "ambiguous", f"{message}Write them as 2020-03-31.")
    return day_first or month_first


def _numbers(dates: Sequence[dict[str, str | None]]) -> list[float] | None:
    """None unless all are possible, and equally fine."""
    has_time = any(date.get("hour") for date in dates)
    has_zones = len({date.get("zone") for date in dates}) > 1
    numbers, kinds = [], set()
    for date in dates:
        parts = {key: int(x) for key, x in date.items() if x and key in {*_MOST, "year", "part"}}
        if name := date.get("name"):
            parts["month"] = _MONTHS.index(name) + 1
        if roman := date.get("roman"):
            parts["part"] = ("i", "ii", "iii", "iv").index(roman) + 1
        if any(parts.get(key, 0) > most for key, most in _MOST.items()):
            return None
        if has_zones and (zone := date.get("zone")):
            parts = _in_utc(parts, zone)
        steps = [key for key in ("month", "week", "day") if key in parts]
        kinds.add((*steps, "part" in parts))
        number = parts["year"]
        for key in steps + ["hour", "minute", "second"] * has_time:
            number = 100 * number + parts.get(key, 0)
        numbers.append(number + parts.get("part", 0) / 10)
    return numbers if len(kinds) == 1 else None


def _in_utc(parts: dict[str, int], zone: str) -> dict[str, int]:
    """Clocks that change for summer repeat an hour, which only the offset tells apart."""
    offset = int(zone[:3]) * 60 + int(zone[0] + zone[-2:])
    month = np.datetime64(f"{parts['year']:04}-01") + (parts["month"] - 1)
    minutes = ((parts["day"] - 1) * 24 + parts["hour"]) * 60 + parts["minute"] - offset
    numbers = re.findall(r"\d+", str(month + np.timedelta64(minutes, "m")))
    keys = ("year", "month", "day", "hour", "minute")
    return parts | dict(zip(keys, map(int, numbers), strict=True))
