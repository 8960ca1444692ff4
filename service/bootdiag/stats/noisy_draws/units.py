"""Checked estimates with their standard errors, as given or from a panel."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bootdiag.errors import InputError
from bootdiag.stats import wording
from bootdiag.stats.arrays import Floats, as_floats, as_share, as_vector
from bootdiag.stats.normality.results import Caution
from bootdiag.stats.remedy_checks import about_rounding, as_codes, renumbered, shape_in_words

FEWEST_UNITS = 10
_LARGEST = 1e140  # so that a variance is still a float


@dataclass(frozen=True)
class Units:
    """One estimate for each teacher, firm or study."""

    estimates: Floats
    ses: Floats
    halves: Floats | None = None
    """Rows: the estimates from each half of the panel, and the first half's share of periods."""
    dropped: int = 0
    observations: int = 0
    """How many values of a panel were used."""
    cautions: tuple[Caution, ...] = ()

    @classmethod
    def checked(
        cls,
        estimates: ArrayLike,
        ses: ArrayLike,
        first_half: ArrayLike | None = None,
        second_half: ArrayLike | None = None,
        first_share: float = 0.5,
        already_dropped: int = 0,
    ) -> Self:
        """Units with a missing or infinite value are dropped and counted."""
        values = as_vector(estimates, "estimates")
        rows = [values, _beside(ses, "ses", len(values))]
        if (negative := rows[1] < 0).any():
            cause = f"Standard error {negative.argmax() + 1:,} is negative"
            raise InputError.at("ses", "negative", f"{cause}. Check that the column is right.")
        if first_half is not None and second_half is not None:
            rows.append(_beside(first_half, "first_half", len(values)))
            rows.append(_beside(second_half, "second_half", len(values)))
            rows.append(np.full(len(values), as_share(first_share, "first_share", 0.5)))
        elif first_half is not None or second_half is not None:
            absent = "first_half" if first_half is None else "second_half"
            raise InputError.at(absent, "missing", "The split panel needs both halves. Add this.")
        table = np.array(rows)
        table = table[:, np.isfinite(table).all(axis=0)]
        _check_spread(table, "estimates", "ses")
        dropped = already_dropped + len(values) - table.shape[1]
        cautions = (
            *_about_dropped(dropped, "a missing or infinite value"),
            *_about_exact(table[1]),
            *about_rounding(table[:2], float(np.median(table[1])), "estimates and standard errors"),
        )
        return cls(table[0], table[1], table[2:] if rows[2:] else None, dropped, 0, cautions)

    @classmethod
    def from_wide(cls, panel: ArrayLike) -> Self:
        """From a row for each unit and a column for each period."""
        matrix = as_floats(panel, "panel")
        if matrix.ndim != 2 or min(matrix.shape) < 2:
            remedy = "Give a row for each unit and a column for each of two or more periods."
            message = f"This is {shape_in_words(matrix)}. {remedy}"
            raise InputError.at("panel", "wrong_shape", message)
        size, periods = matrix.shape
        first, whole = matrix[:, 0], (matrix == np.round(matrix)) | np.isnan(matrix)
        rising = size >= FEWEST_UNITS and (first[1:] > first[:-1]).all()
        if rising and whole[:, 0].all():
            message = "The first column looks like the units' numbers, not a period. Remove it."
            raise InputError.at("panel", "ambiguous", message)
        cautions = [_turned(size, periods)] if periods > size else []
        return cls._from_sorted(matrix.ravel(), np.arange(size).repeat(periods), "panel", cautions)

    @classmethod
    def from_long(cls, outcome: ArrayLike, unit: ArrayLike, time: ArrayLike | None) -> Self:
        """From one value for each unit and period. Without `time`, they are in order."""
        values = as_vector(outcome, "outcome")
        codes = as_codes(unit, "unit", len(values))
        times = np.arange(len(values)) if time is None else _beside(time, "time", len(values))
        placed = np.flatnonzero(np.isfinite(codes) & np.isfinite(times))
        order = placed[np.lexsort((times[placed], codes[placed]))]
        codes, times = codes[order], times[order]
        if (twice := (np.diff(codes) == 0) & (np.diff(times) == 0)).any():
            cause = f"A unit has two rows for the period {times[twice.argmax()]:.15g}"
            raise InputError.at("time", "repeated_period", f"{cause}. Keep one, or leave time out.")
        unplaced = len(values) - len(placed)
        message = f"Dropped {wording.count(unplaced, 'row')} with no unit or no period."
        cautions = [Caution("dropped_rows", message)] if unplaced else []
        return cls._from_sorted(values[order], renumbered(codes), "outcome", cautions)

    @classmethod
    def _from_sorted(
        cls, values: Floats, codes: NDArray[np.intp], field: str, cautions: list[Caution]
    ) -> Self:
        """Section 4.1: each unit's mean, and its sample variance over its number of periods."""
        present = np.isfinite(values)
        if missing := len(values) - int(present.sum()):
            message = f"Dropped {wording.count(missing, 'missing or infinite value')} of the panel."
            cautions = [*cautions, Caution("dropped_values", message)]
        periods = np.bincount(codes, present).astype(np.intp)
        keep = present & (periods[codes] > 1)
        dropped, periods = int((periods < 2).sum()), periods[periods > 1]
        _check_count(len(periods), field)
        values, codes = values[keep], np.arange(len(periods)).repeat(periods)
        _check_size(values, field)
        starts, early = np.cumsum(periods) - periods, periods // 2
        is_early = np.arange(len(values)) - starts[codes] < early[codes]
        means = np.bincount(codes, values) / periods
        # Centring on a value of the unit's own gives a constant unit a variance of exactly zero.
        shifted = values - values[starts][codes]
        residuals = shifted - (np.bincount(codes, shifted) / periods)[codes]
        ses = np.sqrt(np.bincount(codes, residuals**2) / (periods - 1) / periods)
        first = np.bincount(codes, values * is_early) / early
        second = np.bincount(codes, values * ~is_early) / (periods - early)
        _check_spread(np.array([means, ses]), field, field)
        found = (
            *cautions,
            *_about_dropped(dropped, "fewer than two periods"),
            *_about_exact(ses),
            *_about_dependence(residuals / ses.max(), codes, periods),
        )
        halves = np.array([first, second, early / periods])
        return cls(means, ses, halves, dropped, len(values), found)

    def __len__(self) -> int:
        return len(self.estimates)

    def sorted(self) -> "Units":
        """In an order that does not depend on the order given."""
        table = np.vstack((self.estimates, self.ses, *(() if self.halves is None else self.halves)))
        table = table[:, np.lexsort(table[::-1])].copy(order="C")
        return Units(table[0], table[1], None if self.halves is None else table[2:])


def _beside(values: ArrayLike, field: str, size: int) -> Floats:
    if len(vector := as_vector(values, field)) != size:
        message = f"This has {wording.count(len(vector), 'value')}, not {size:,}. Give one each."
        raise InputError.at(field, "wrong_shape", message)
    return vector


def _check_count(size: int, field: str) -> None:
    if size < FEWEST_UNITS:
        cause = f"This has {wording.count(size, 'usable unit')}"
        raise InputError.at(field, "too_few", f"{cause}. Give at least {FEWEST_UNITS}.")


def _check_size(values: Floats, field: str) -> None:
    if (peak := np.abs(values).max()) > _LARGEST or 0 < peak < 1 / _LARGEST:
        message = f"The values are as large as {peak:.1g}, too far from 1 to square. Rescale them."
        raise InputError.at(field, "out_of_range", message)


def _check_spread(table: Floats, estimates: str, ses: str) -> None:
    _check_count(table.shape[1], estimates)
    _check_size(table[:4], estimates)
    if (spread := np.ptp(table[0])) <= 1e-14 * np.abs(table[0]).max():
        message = "The units' estimates don't vary, so there is no distribution. Check the column."
        raise InputError.at(estimates, "no_variation", message)
    if not table[1].any():
        message = "Every standard error is zero, so there is no noise to correct. Check the column."
        raise InputError.at(ses, "no_variation", message)
    if not spread / 1e30 < table[1].max() < spread * 1e30:
        message = "The standard errors and the estimates differ in size by 1e30. Check the units."
        raise InputError.at(ses, "out_of_range", message)


def _turned(size: int, periods: int) -> Caution:
    reading = f"The panel was read as {size:,} units and {periods:,} periods"
    return Caution("panel_orientation", f"{reading}. If it is the other way round, transpose it.")


def _about_dropped(dropped: int, reason: str) -> Iterator[Caution]:
    if dropped:
        cause = f"Dropped {wording.count(dropped, 'unit')} with {reason}"
        yield Caution("dropped_units", f"{cause}. The rest may be a selected sample.")


def _about_exact(ses: Floats) -> Iterator[Caution]:
    if exact := int((ses == 0).sum()):
        cause = f"The standard error is zero for {wording.count(exact, 'unit')}"
        yield Caution("zero_se", f"{cause}. Those estimates are treated as exact.")


def _about_dependence(
    residuals: Floats, codes: NDArray[np.intp], periods: NDArray[np.intp]
) -> Iterator[Caution]:
    """Without serial correlation, a unit's lagged products have the mean of -squares / periods."""
    lagged = residuals[1:] * residuals[:-1] * (codes[1:] == codes[:-1])
    squares = np.bincount(codes, residuals**2)
    excess = np.bincount(codes[1:], lagged) + squares / periods
    correlation = excess.sum() / squares.sum()
    if abs(correlation) > 0.05 and abs(excess.sum()) > 3 * math.sqrt(excess @ excess):
        yield Caution(
            "serial_correlation",
            "A unit's outcomes are correlated from one period to the next, so its standard error "
            f"is too {'small' if correlation > 0 else 'large'}. Remove any trend or period effects "
            "first. The split-panel jackknife allows for stationary dependence; the others don't.",
        )
