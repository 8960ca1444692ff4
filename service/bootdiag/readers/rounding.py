"""How unlikely it is that a draw is this round, or this close to a number known beforehand.

Draws are written to some resolution. One falls on a given number with a chance of about that
resolution times their density, and on a coarser grid with the ratio of the two resolutions. A row
for which such a chance is tiny is a header, an estimate or a summary, and no draw.
"""

from collections.abc import Sequence

import numpy as np

from bootdiag.stats.arrays import Floats

_SAMPLE = 100
_SINGLE_PRECISION = 1e-7


def unit(value: float) -> float:
    """The place of the last digit that is not zero, and at most 1."""
    return min(_written(value)[0], 1.0)


def chance_of_rounding(value: float, others: Floats) -> float:
    """The chance that one more draw is as round as this value."""
    sample = _sample(others)
    if len(sample) < 5 or not np.isfinite(value):
        return 1.0
    units, digits = np.array([_written(x) for x in sample.tolist()]).T
    own, own_digits = _written(value)
    if own_digits >= np.median(digits):  # a large value, written to as many digits as the rest
        return 1.0
    step = 1.0 if own >= 1 else own * (5 if round(value / own) % 5 == 0 else 1)
    share = (np.count_nonzero(units >= min(own, 1)) - 1) / len(sample)
    ties = np.count_nonzero(others == value) / len(others)
    return min(1.0, max(float(np.median(units)) / step, float(share), ties))


def chance_of_meeting(value: float, others: Floats, width: float = 0.0) -> float:
    """The chance that one more draw is this value, exactly or to a unit of this width."""
    sample = _sample(others)
    if len(sample) < 3:
        return 1.0
    with np.errstate(all="ignore"):
        low, middle, high = np.quantile(sample, [0.25, 0.5, 0.75])
        spread = float((high - low) / 1.35 or sample.std())
        if not 0 < spread < np.inf:
            return float(value == middle)
        finest = np.median([unit(x) for x in sample.tolist()])
        resolution = max(float(finest), width, _SINGLE_PRECISION * spread)
        away = min(abs(value - middle) / spread, 1e50)
    density = 0.4 / spread / (1 + away**2 / 4) ** 2  # tails far heavier than the normal's
    return min(1.0, max(resolution * density, np.count_nonzero(others == value) / len(others)))


def rounds_to(exact: float, shown: float) -> bool:
    """Whether a number could have been written as another, in single precision if need be."""
    return abs(exact - shown) <= 0.5001 * unit(shown) + 2 * _SINGLE_PRECISION * abs(shown)


def look_alike(columns: Sequence[Floats]) -> bool:
    """Whether several columns could all be draws of one thing, by their mean ranks."""
    finite = [values[np.isfinite(values)][:1000] for values in columns]
    if len(finite) < 2 or not all(map(len, finite)):
        return False
    pooled = np.sort(np.concatenate(finite))
    ranks = [(pooled.searchsorted(x) + pooled.searchsorted(x, "right")) / 2 for x in finite]
    return all(abs(r.mean() / len(pooled) - 0.5) < 4 / np.sqrt(12 * len(r)) for r in ranks)


def _sample(values: Floats) -> Floats:
    finite = values[np.isfinite(values)]
    return finite[:: 1 + len(finite) // _SAMPLE]


def _written(value: float) -> tuple[float, int]:
    """The place of the last digit that is not zero, and the number of digits down to it."""
    if not np.isfinite(value):
        return 1.0, 0
    mantissa, _, exponent = f"{abs(value):.14e}".partition("e")
    digits = len(mantissa.replace(".", "").rstrip("0"))
    return (10.0 ** max(int(exponent) - digits + 1, -300), digits) if digits else (1.0, 0)
