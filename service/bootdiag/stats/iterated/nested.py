"""Bootstrap, fast double bootstrap and double bootstrap P values from nested draws."""

import dataclasses
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bootdiag.errors import InputError
from bootdiag.stats import wording
from bootdiag.stats.arrays import Floats, as_floats, as_scalar, as_vector
from bootdiag.stats.iterated import findings, ties
from bootdiag.stats.iterated.results import AllPatterns, BootstrapTests, PValue, Tail
from bootdiag.stats.iterated.tally import Ints
from bootdiag.stats.result import keeping
from bootdiag.stats.simulation import Progress, stage

FEWEST_DRAWS = 10
RESAMPLES = 400


def bootstrap_tests(
    statistic: float,
    first_level: ArrayLike,
    second_level: ArrayLike | None = None,
    *,
    tail: Tail = "symmetric",
    enumerated: bool | None = None,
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
        enumerated: Whether the first level lists every possible sample, the original among them.
            By default that is recognised for all the patterns of a wild bootstrap.
        rng: A seed or a generator. Only the simulation errors depend on it.
        progress: Called with the share of the work that is done.

    Raises:
        InputError: If the input cannot be used. It names the cause and the remedy.
    """
    if tail not in findings.TAILS:
        message = f"{tail!r:.40} is unknown. Choose from: {', '.join(findings.TAILS)}."
        raise InputError.at("tail", "invalid", message)
    draws = Draws.checked(statistic, first_level, second_level)
    turned, (exact, tied) = draws.turned(tail), draws.ties(tail, enumerated)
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

    def binomial(p_value: float) -> PValue:
        return PValue(p_value, 0.0 if exact else math.sqrt(p_value * (len(sides) - p_value) / size))

    fast, double = [*map(PValue, values[1:], errors[1:]), None, None][:2]
    at_least = min(int(np.count_nonzero(side.extreme | tied)) for side in sides)
    result = BootstrapTests(
        statistic=draws.statistic,
        tail=tail,
        first_level_draws=size,
        second_level_draws=nested,
        bootstrap=binomial(values[0]),
        with_ties=binomial(min(len(sides) * at_least / size, 1.0)),
        ties=int(tied.sum()),
        enumerated=exact,
        all_patterns=None if exact or enumerated is False else draws.all_patterns(tail),
        fast_double_bootstrap=fast,
        double_bootstrap=double,
        summary="",
        warnings=(),
    )
    unmatched = enumerated is None and draws.lack_original(tail)
    warnings = tuple(findings.about_tests(result, draws.missing, unmatched))
    result = dataclasses.replace(result, summary=findings.tests_summary(result), warnings=warnings)
    return keeping(
        result, {"first_level": draws.first, "second_level": draws.second if nested else None}
    )


def seconds(draws: int, nested: int, tail: Tail) -> float:
    """About how long `bootstrap_tests` takes on one core."""
    tails = 2 if tail == "equal_tail" else 1
    resampling = RESAMPLES * tails * (5e-5 + 2e-8 * draws)
    return draws * (1e-7 + 6e-8 * nested) + bool(nested) * resampling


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

    def ties(self, tail: Tail, enumerated: bool | None) -> tuple[bool, NDArray[np.bool_]]:
        """Whether the first level is enumerated, and which of its draws equal the statistic."""
        listed = ties.are_all_patterns(self.first) if enumerated is None else enumerated
        side = self.turned(tail)[0]
        tied = ties.tied(side.statistic, side.first, loosely=listed or ties.repeat(self.first))
        if enumerated and not tied.any():
            raise InputError.at(
                "enumerated",
                "conflict",
                "A list of every sample holds the original one, but no draw equals the statistic. "
                "Give the statistic with all its digits, and add it to the draws if it is missing.",
            )
        return listed and bool(tied.any()), tied

    def all_patterns(self, tail: Tail) -> AllPatterns | None:
        """The exact P value, if the draws reveal every pattern of a wild bootstrap."""
        if (patterns := ties.patterns_behind(self.statistic, self.first)) is None:
            return None
        listed = Draws(self.statistic, patterns, np.empty((len(patterns), 0)), 0)
        (exact, tied), sides = listed.ties(tail, None), listed.turned(tail)
        at_least = min(int(np.count_nonzero((x.first < x.statistic) | tied)) for x in sides)
        p_value = min(len(sides) * at_least / len(patterns), 1.0)
        return AllPatterns(len(patterns), int(tied.sum()), p_value) if exact else None

    def lack_original(self, tail: Tail) -> bool:
        """Whether these few draws are every pattern of signs, and yet none is the statistic."""
        few = len(self.first) < findings.FEW_FIRST
        return few and ties.are_all_patterns(self.first) and not self.ties(tail, None)[1].any()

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
        """The single, fast double and double bootstrap P values from these first-level draws."""
        size, below = len(rows), np.count_nonzero(self.extreme[rows])
        counts = [below]
        if self.fast is not None:
            quantile = np.partition(self.fast[rows], below)[below] if below < size else math.inf
            counts.append(np.count_nonzero(self.first[rows] < quantile))
        if self.own is not None:
            counts.append(np.count_nonzero(self.own[0][rows] * size <= below * self.own[1][rows]))
        return [int(count) / size for count in counts]
