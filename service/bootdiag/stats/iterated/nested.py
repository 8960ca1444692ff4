"""Bootstrap, fast double bootstrap and double bootstrap P values from nested draws."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bootdiag.errors import InputError
from bootdiag.stats import wording
from bootdiag.stats.arrays import Floats, as_floats, as_scalar, as_vector
from bootdiag.stats.iterated import findings
from bootdiag.stats.iterated.results import BootstrapTests, PValue, Tail
from bootdiag.stats.iterated.tally import Ints
from bootdiag.stats.simulation import Progress, stage

FEWEST_DRAWS = 10
RESAMPLES = 400
_NAMES = "bootstrap", "fast double bootstrap", "double bootstrap"


def bootstrap_tests(
    statistic: float,
    first_level: ArrayLike,
    second_level: ArrayLike | None = None,
    *,
    tail: Tail = "symmetric",
    rng: int | np.random.Generator | None = None,
    progress: Progress | None = None,
) -> BootstrapTests:
    """The P values of a statistic, from bootstrap statistics that satisfy the null hypothesis.

    The double bootstrap is R1(R0(t, b), b) in section 5 of Davidson (2016).

    Args:
        statistic: The statistic of the original sample.
        first_level: The statistics of B bootstrap samples.
        second_level: For each of those, the statistics of samples from its own bootstrap DGP:
            B numbers for the fast double bootstrap, or B rows for the double bootstrap too.
        tail: Where the test rejects: "left", "right", "symmetric" (by absolute value) or
            "equal_tail" (twice the smaller tail).
        rng: A seed or a generator. Only the simulation errors depend on it.
        progress: Called with the share of the work that is done.

    Raises:
        InputError: If the input cannot be used. It names the cause and the remedy.
    """
    if tail not in findings.TAILS:
        message = f"{tail!r:.40} is unknown. Choose from: {', '.join(findings.TAILS)}."
        raise InputError.at("tail", "invalid", message)
    draws = Draws.checked(statistic, first_level, second_level)
    turned = draws.turned(tail)
    sides = [_Side.of(side) for side in turned]
    size, nested = draws.second.shape

    def p_values(rows: Ints) -> Floats:
        return np.asarray(np.minimum(len(sides) * np.min([x.shares(rows) for x in sides], 0), 1))

    # First-level draws are independent, each with its own second level. So resampling them
    # measures the noise of both levels, which the binomial formula would understate.
    generator, resampled = np.random.default_rng(rng), []
    for done in range(1, RESAMPLES + 1 if nested else 0):
        resampled.append(p_values(generator.integers(size, size=(size,))))
        stage(progress, 0, 1)(done / RESAMPLES)
    values = p_values(np.arange(size)).tolist()
    errors = np.std(resampled, axis=0, ddof=1).tolist() if nested else [0.0]
    errors[0] = math.sqrt(values[0] * (len(sides) - values[0]) / size)
    found = dict(zip(_NAMES, map(PValue, values, errors), strict=False))
    tied = int((turned[0].first == turned[0].statistic).sum())
    return BootstrapTests(
        statistic=draws.statistic,
        tail=tail,
        first_level_draws=size,
        second_level_draws=nested,
        bootstrap=found["bootstrap"],
        fast_double_bootstrap=found.get("fast double bootstrap"),
        double_bootstrap=found.get("double bootstrap"),
        summary=findings.tests_summary(found, tail),
        warnings=tuple(findings.about_tests(found, size, nested, tied, draws.missing, tail)),
    )


def seconds(draws: int, nested: int) -> float:
    """About how long `bootstrap_tests` takes on one core."""
    return 2e-8 * draws * (nested + 1) + bool(nested) * RESAMPLES * (5e-5 + 5e-8 * draws)


@dataclass(frozen=True)
class Draws:
    """A statistic and its usable draws. An infinite one is as extreme as can be, and is kept."""

    statistic: float
    first: Floats
    second: Floats
    """A row for each first-level draw, with at least one value if there are any columns."""
    missing: int

    @classmethod
    def checked(cls, statistic: ArrayLike, first: ArrayLike, second: ArrayLike | None) -> Self:
        """Raise `InputError` unless these give P values."""
        if not math.isfinite(observed := as_scalar(statistic, "statistic")):
            message = "This is missing or infinite. Give the statistic of the original sample."
            raise InputError.at("statistic", "not_finite", message)
        outer = as_vector(first, "first_level")
        inner = np.empty((len(outer), 0)) if second is None else _nested(second, len(outer))
        keep = ~np.isnan(outer)
        if inner.size:
            keep &= ~np.isnan(inner).all(axis=1)
        if keep.sum() < FEWEST_DRAWS:
            raise InputError.at(
                "first_level",
                "too_few_draws",
                f"Only {keep.sum():,} of {wording.count(len(outer), 'draw')} can be used, and at "
                f"least {FEWEST_DRAWS} are needed. Draw more: 999 is usual.",
            )
        if outer[keep].min() == outer[keep].max():
            message = "The statistics don't vary. Check that the bootstrap draws new samples."
            raise InputError.at("first_level", "no_variation", message)
        missing = int(np.isnan(outer).sum() + np.isnan(inner).sum())
        return cls(observed, outer[keep], inner[keep], missing)

    def turned(self, tail: Tail) -> list["Draws"]:
        """For each tail that the test uses, the draws in a form where small values reject."""
        turns: dict[Tail, list[Callable[[Any], Any]]] = {
            "left": [np.positive],
            "right": [np.negative],
            "symmetric": [lambda values: -np.abs(values)],
            "equal_tail": [np.positive, np.negative],
        }
        return [
            Draws(float(turn(self.statistic)), turn(self.first), turn(self.second), self.missing)
            for turn in turns[tail]
        ]


def _nested(second: ArrayLike, size: int) -> Floats:
    array = as_floats(second, "second_level")
    if array.ndim not in (1, 2) or len(array) != size or not array.size:
        raise InputError.at(
            "second_level",
            "wrong_shape",
            f"These have the shape {array.shape}, and there are {size:,} first-level draws. "
            "Give one number, or one row of numbers, for each of those.",
        )
    return array.reshape(size, -1)


@dataclass(frozen=True)
class _Side:
    """What the left-tail P values need to know of each first-level draw."""

    first: Floats
    extreme: NDArray[np.bool_]
    fast: Floats | None
    """Its first second-level draw."""
    own: tuple[Ints, Ints] | None
    """Its own P value, ties included, as a numerator and a denominator."""

    @classmethod
    def of(cls, draws: Draws) -> Self:
        first, second, present = draws.first, draws.second, ~np.isnan(draws.second)
        fast = second[np.arange(len(first)), present.argmax(axis=1)] if second.size else None
        own = (second <= first[:, None]).sum(axis=1), present.sum(axis=1)
        return cls(first, first < draws.statistic, fast, own if second.shape[1] > 1 else None)

    def shares(self, rows: Ints) -> list[float]:
        """The P values from these first-level draws, in the order of `_NAMES`."""
        size, below = len(rows), np.count_nonzero(self.extreme[rows])
        counts = [below]
        if self.fast is not None:
            quantile = np.partition(self.fast[rows], below)[below] if below < size else math.inf
            counts.append(np.count_nonzero(self.first[rows] < quantile))
        if self.own is not None:
            counts.append(np.count_nonzero(self.own[0][rows] * size <= below * self.own[1][rows]))
        return [int(count) / size for count in counts]
