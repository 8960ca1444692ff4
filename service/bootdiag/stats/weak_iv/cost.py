"""About how many seconds the estimators and tests take on one core."""

import math

import numpy as np

from bootdiag.stats.design.effects import Effects
from bootdiag.stats.weak_iv.problem import Problem
from bootdiag.stats.weak_iv.robust_tests import ANGLES
from bootdiag.stats.weak_iv.wild import Residuals


def seconds(problem: Problem, draws: int, level: float) -> float:
    """Those of `estimate`."""
    objective = problem.objective
    k, panels = objective.instruments, len(objective.panels(-math.pi / 2, math.pi / 2)) - 1
    bagging = draws * (2e-6 + panels * (6e-7 + 6e-8 * k + 5e-9 * k**2))
    fixed = (panels + 40) * (2e-4 + 8e-6 * k**2)
    if problem.residuals is None:
        return bagging + fixed
    return bagging + 1.5 * fixed + _of_the_bootstrap(problem.residuals, level, panels)


def _of_the_bootstrap(data: Residuals, level: float, panels: int) -> float:
    (rows, k), controls = data.instruments.shape, data.controls.shape[1]
    draws, sums = data.draws(level), data.size * k
    flipping = 5e-9 * data.size + sums * (1.5e-8 + 2e-10 * (k + controls))
    flipping *= min(1 + data.size / 80_000, 2.2)  # many clusters leave few draws to a batch
    testing = (ANGLES + 2 * panels + 30) * (1e-7 + 1.5e-8 * k**2 + 4e-11 * k**3)
    total = draws * (flipping + testing) + 2e-9 * rows * k * (20 + controls)
    if data.effects.size:
        setup, each = Effects(list(data.effects.T.astype(np.intp))).seconds(
            data.weights, "all draws"
        )
        solutions = data.size if data.solves_by_cluster(draws) else draws
        total += setup + 2e-7 * data.effects.size + solutions * each * (1 + k) / 3
    return float(total)
