"""Draws that become replicates of the estimate by a shift or a rescaling."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self, get_args

import numpy as np

from bootdiag.errors import InputError
from bootdiag.stats.arrays import Floats, as_scalar
from bootdiag.stats.normality.results import DrawType


@dataclass(frozen=True)
class Drawn:
    """How the draws were made."""

    draw_type: DrawType = "bootstrap"
    sample_size: int | None = None
    resample_size: int | None = None

    @classmethod
    def checked(
        cls, draw_type: DrawType, sample_size: float | None, resample_size: float | None
    ) -> Self:
        """Raise `InputError` unless the sizes are those that this type needs."""
        if draw_type not in get_args(DrawType):
            message = f"Choose from: {', '.join(get_args(DrawType))}."
            raise InputError.at("draw_type", "invalid", message)
        sizes = {"sample_size": sample_size, "resample_size": resample_size}
        if draw_type in {"bootstrap", "deviations"}:
            for name in (name for name, size in sizes.items() if size is not None):
                message = "This needs draw_type m_out_of_n or subsample. Add one, or leave it out."
                raise InputError.at(name, "conflict", message)
            return cls(draw_type)
        n, m = (_size(size, name, draw_type) for name, size in sizes.items())
        if m > n or (m == n and draw_type == "subsample"):
            message = f"This is {m:,}, and it must be below sample_size, {n:,}. Check the two."
            raise InputError.at("resample_size", "out_of_range", message)
        return cls(draw_type, n, m)

    @classmethod
    def of(cls, described: Mapping[str, Any]) -> Self:
        """From a stored object, or from the options that are stored for one."""
        kind = described.get("draw_type", "bootstrap")
        return cls(kind, described.get("sample_size"), described.get("resample_size"))

    @property
    def shrinkage(self) -> float:
        """What brings the draws' spread to that of an estimator that converges at root n."""
        if self.sample_size is None or self.resample_size is None:
            return 1.0
        n, m = self.sample_size, self.resample_size
        return math.sqrt(m / (n - m if self.draw_type == "subsample" else n))

    def as_replicates(self, draws: Floats, estimate: float) -> Floats:
        """The draws as replicates of this estimate."""
        if self.draw_type == "bootstrap":
            return draws
        with np.errstate(over="ignore"):
            if self.draw_type == "deviations":
                return estimate + draws
            return estimate + (draws - estimate) * self.shrinkage

    @property
    def own_se_factor(self) -> float:
        """What a draw's own standard error shrinks by: sqrt(m/n), with or without replacement."""
        if self.sample_size is None or self.resample_size is None:
            return 1.0
        return math.sqrt(self.resample_size / self.sample_size)


def _size(size: float | None, field: str, draw_type: str) -> int:
    what = "the data" if field == "sample_size" else "each draw"
    remedy = f"Give the number of observations in {what}, or of clusters if those were drawn."
    if size is None:
        raise InputError.at(field, "missing", f"This is required with {draw_type}. {remedy}")
    if not (1 <= (number := as_scalar(size, field)) < 1e15 and number.is_integer()):
        raise InputError.at(field, "out_of_range", f"This is {number:g}. {remedy}")
    return int(number)
