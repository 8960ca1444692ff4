"""A categorical instrument, as those of its dummies that add to the other columns."""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy.linalg import qr

from bootdiag.errors import InputError
from bootdiag.stats.arrays import Floats
from bootdiag.stats.design.effects import Effects, levels
from bootdiag.stats.remedy_checks import renumbered
from bootdiag.stats.resampling.built_in import effects_in

DUMMIES = "categorical_instruments"
_MOST_LEVELS = 200
_REDUNDANT = 1e-7  # the share of a column's length left


def with_dummies(
    data: Mapping[str, Floats], names: Mapping[str, Sequence[str]], intercept: bool
) -> tuple[dict[str, Floats], dict[str, list[str]]]:
    """The matrices and their names by role, with the role `DUMMIES` moved into the instruments."""
    matrices, named = dict(data), {role: list(listed) for role, listed in names.items()}
    if DUMMIES not in matrices:
        return matrices, named
    coded = [renumbered(codes) for codes in matrices.pop(DUMMIES).T]
    check_levels(sum(map(levels, coded)))
    dummies = np.hstack([codes[:, None] == np.arange(levels(codes)) for codes in coded])
    labels = [
        f"{name}, level {level + 1}"
        for name, codes in zip(named.pop(DUMMIES), coded, strict=True)
        for level in range(levels(codes))
    ]
    if not (kept := _independent(dummies.astype(np.float64), matrices, intercept)):
        cause = "The regressors, effects or other instruments already tell these categories apart"
        message = f"{cause}, or there is only one. Drop it."
        raise InputError.at("instruments", "singular_design", message)
    own = matrices.get("instruments", np.empty((len(dummies), 0)))
    matrices["instruments"] = np.hstack((own, dummies[:, kept]))
    named["instruments"] = named.get("instruments", []) + [labels[i] for i in kept]
    return matrices, named


def check_levels(amount: int) -> None:
    """Refuse so many categories that a column for each would be too slow."""
    if amount > _MOST_LEVELS:
        cause = f"These have {amount:,} categories, and the limit is {_MOST_LEVELS}"
        raise InputError.at("instruments", "over_limit", f"{cause}. Merge some, or give numbers.")


def _independent(dummies: Floats, data: Mapping[str, Floats], intercept: bool) -> list[int]:
    given = [data[role] for role in ("regressors", "instruments") if role in data]
    columns, effects = np.hstack((dummies, *given)), effects_in(data)
    columns /= np.maximum(np.abs(columns).max(axis=0), 1e-300)
    if intercept or effects:
        columns -= columns[0].copy()
        columns -= columns.mean(axis=0)
    columns /= np.maximum(np.linalg.norm(columns, axis=0), 1e-300)
    if effects:
        columns = Effects(effects).weighted(np.ones(len(columns))).residuals(columns)
    left, others = np.hsplit(columns, [dummies.shape[1]])
    basis = np.linalg.qr(others).Q
    triangle, order = qr(left - basis @ (basis.T @ left), mode="r", pivoting=True)
    return sorted(order[: (np.abs(triangle.diagonal()) >= _REDUNDANT).sum()].tolist())
