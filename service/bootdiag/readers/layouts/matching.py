"""Which row of one file belongs to which object of another, and which draw to which."""

import re
from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np

from bootdiag.errors import InputError
from bootdiag.readers.frame import Column, Source, listing
from bootdiag.readers.labels import loose
from bootdiag.readers.layouts.roles import folded, is_generic
from bootdiag.stats import wording
from bootdiag.stats.arrays import Floats

Names = Sequence[str | None]
_SE_PART = re.compile(
    r"(?i)^_?(?:se|std_?err(?:or)?)[\W_]+|[\W_]+(?:se|std[._ ]?err(?:or)?)\)?$|(?<=_)se_"
)


def matched(
    objects: Sequence[Column], given: Names, source: Source, *, keyed: bool, noun: str = "estimate"
) -> tuple[list[int | None], tuple[str, ...]]:
    """Each object's place among `given`: by name, or by order where one side has no real names.

    `keyed` says that the objects' names are values of a key, so that even 1 and 2 are real names.
    """
    own = [column.name for column in objects]
    found = _by_name(objects, given, source, noun)
    unnamed = (
        not any(given) or (not keyed and _only_places(own)) or _only_places(given, bare=not keyed)
    )
    by_order = len(own) == len(given) and unnamed
    if any(place is not None for place in found) and not (by_order and None in found):
        used = set(found)
        unused = [name for place, name in enumerate(given) if name and place not in used]
        return found, (f"No replicates were found for {listing(unused)}.",) * bool(unused)
    if by_order:
        return list(range(len(own))), (f"The {noun}s were matched by their order.",) * (
            len(own) > 1
        )
    if len(own) == len(given) == 1:
        note = f"The {noun} is called {given[0]!r:.60}, and the replicates {own[0]!r:.60}."
        return [0], (f"{note} They were taken to be of one thing: check that they are.",)
    if unnamed:
        cause = f"{wording.count(len(given), noun)} for {wording.count(len(own), 'object')}"
        raise source.refusal("wrong_shape", f"This has {cause}. Give one for each.")
    raise source.refusal(
        "no_match",
        f"The {noun}s are of {listing(given)}, and the replicates of {listing(own)}. "
        "Use the same names in both files.",
    )


def _by_name(
    objects: Sequence[Column], given: Names, source: Source, noun: str
) -> list[int | None]:
    """By the strictest form of the names that finds each object. No form may join two names."""
    found: list[int | None] = [None] * len(objects)
    forms: tuple[Callable[[str], str], ...] = (str, _loose, _letters)
    for form in forms:
        keys = [form(name) if name else None for name in given]
        counts, taken = Counter(keys), set(found)
        places = {key: place for place, key in enumerate(keys) if key and place not in taken}
        for part in ("name", "label", "alias"):
            own = [form(x) if (x := getattr(column, part)) else None for column in objects]
            times = Counter(own)
            for index, key in enumerate(own):
                if found[index] is not None or key not in places:
                    continue
                if counts[key] > 1 and form is not _letters:
                    message = f"{given[places[key]]!r:.60} has two {noun}s. Keep one."
                    raise source.refusal("ambiguous", message)
                if times[key] > 1 and form is str and part == "name":
                    message = f"Several sets of replicates are called {key!r:.60}. Rename them."
                    raise source.refusal("ambiguous", message)
                if counts[key] == times[key] == 1:
                    found[index] = places.pop(key)
        if None not in found:
            break
    return found


def _loose(name: str) -> str:
    return ",".join(map(loose, name.split(", "))).removeprefix("_b_").removeprefix("_")


def _letters(name: str) -> str:
    """As R's make.names leaves it: (Intercept) becomes X.Intercept. and 2019 becomes X2019."""
    return re.sub(r"[^\w.]", ".", name if re.match(r"[^\W\d_]", name) else f"X{name}")


def _only_places(names: Names, *, bare: bool = True) -> bool:
    """Whether the names say no more than the order does, as V1, V2, V3 do, and years do not."""
    if not all(map(is_generic, names)):
        return False
    numbers = [int(re.sub(r"\D", "", name)[:9]) for name in names if name]
    if any(name and folded(name).isdecimal() for name in names):
        is_count = all(name and name.strip("[,]").isdecimal() for name in names)
        return bare and is_count and max(numbers) <= len(names) + 1 and numbers == sorted(numbers)
    return numbers == sorted(numbers) and max(numbers, default=0) < 1000 + len(names)


def of_estimate(name: str | None) -> str | None:
    """The name of the estimate whose standard error this names: x for se_x, x_se and _se_x."""
    if name is None or not _SE_PART.search(name):
        return None
    return _SE_PART.sub(lambda part: "b_" * (part[0] == "se_" and part.start() > 0), name, count=1)


def beside(column: Column, errors: Column, source: Source) -> Floats:
    """Each replicate's own standard error: by the draws' numbers, or else by order."""
    values = errors.as_numbers(source.field)
    if column.draws is None or errors.draws is None or np.array_equal(column.draws, errors.draws):
        return values
    if len(column) == len(errors):
        shifts = np.sort(errors.draws) - np.sort(column.draws)
        if shifts[0] and not np.ptp(shifts):
            message = f"These are numbered from {errors.draws.min():g}, and the replicates from "
            raise source.refusal(
                "not_aligned", f"{message}{column.draws.min():g}. Give a draw one number in both."
            )
    places = {draw: place for place, draw in enumerate(errors.draws.tolist())}
    if len(places) < len(values) or len(np.unique(column.draws)) < len(column):
        message = f"For {column.name!r:.60}, a replicate number repeats. Give each draw its own."
        raise source.refusal("not_aligned", message)
    return np.append(values, np.nan)[[places.get(draw, -1) for draw in column.draws.tolist()]]


def may_be_mispaired(column: Column, errors: Column) -> bool:
    """Whether one alone numbers its draws, and not in order but for where a run starts again."""
    numbered = [one.draws for one in (column, errors) if one.draws is not None]
    if len(numbered) != 1:
        return False
    return not ((np.diff(numbered[0]) > 0) | (numbered[0][1:] == numbered[0][:1])).all()


def aligned(objects: Sequence[Column], *, is_long: bool) -> list[np.ndarray] | None:
    """Each object's row in each draw, or -1 where it has none. None if rows are draws already."""
    if len({column.run for column in objects}) > 1:
        raise _not_aligned(
            "These come from separate bootstraps, which drew different samples",
            "Estimate them all in one",
        )
    if not is_long or len(objects) < 2:
        return None
    numbers = [column.draws for column in objects if column.draws is not None]
    if len(numbers) < len(objects):
        raise _not_aligned("No column numbers the draws", "Add replicate_number")
    for column, draws in zip(objects, numbers, strict=True):
        if len(np.unique(draws)) < len(draws) or np.isnan(draws).any():
            cause = f"For {column.name!r:.60}, a replicate number repeats or is missing"
            raise _not_aligned(cause, "Give each draw its own")
    every, times = np.unique(np.concatenate(numbers), return_counts=True)
    if 2 * np.count_nonzero(times == len(objects)) < min(map(len, numbers)) or len(every) > 4 * max(
        map(len, numbers)
    ):
        raise _not_aligned(
            "The objects share few replicate numbers", "Give a draw one number in all"
        )
    rows = [np.full(len(every), -1) for _ in objects]
    for own, draws in zip(rows, numbers, strict=True):
        own[every.searchsorted(draws)] = np.arange(len(draws))
    return rows


def _not_aligned(cause: str, remedy: str) -> InputError:
    message = f"{cause}, so the objects cannot be matched by draw. {remedy}, or leave joint out."
    return InputError.at("joint", "not_aligned", message)
