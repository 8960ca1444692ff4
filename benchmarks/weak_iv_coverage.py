"""the Anderson-Rubin set and the J test with clusters or high leverage"""

import itertools
import math
from functools import partial

import numpy as np
from scipy.special import chdtri

from benchmarks.measure import say, target
from bootdiag import weak_iv_from_data
from bootdiag.stats.weak_iv.minimum import monotone_stretches
from bootdiag.stats.weak_iv.observations import Observations
from bootdiag.stats.weak_iv.regression import problem_from_data
from bootdiag.stats.weak_iv.robust_tests import by_chi_squared
from bootdiag.stats.weak_iv.wild import WildBootstrap
from tests.support.clusters import TRUTH, clustered, holds, in_a_panel, leveraged

RUNS, WHOLE, LEVEL = 2000, 100, 0.95
STRENGTHS = {"weak": 2, "strong": 100}


def angle_of_truth(objective):
    return math.atan(objective.standardised(TRUTH))


def least(objective):
    """The angle at which it is least, and its value there."""
    angles = monotone_stretches(objective)
    values = objective.at(angles)
    return angles[values.argmin()], values.min()


def by_known_covariance(problem):
    """Whether the test accepts the truth, and whether the J test rejects."""
    objective, k = problem.objective, problem.objective.instruments
    value = objective.at(np.array([angle_of_truth(objective)]))[0]
    rejects = k > 1 and least(objective)[1] > chdtri(k - 1, 1 - LEVEL)
    return value <= chdtri(k, 1 - LEVEL), rejects


def by_bootstrap(problem):
    wild = WildBootstrap.of(problem.residuals, LEVEL)
    value, critical = wild.against_critical(angle_of_truth(wild.observed), LEVEL)
    is_testable = wild.observed.instruments > 1
    return value <= critical, is_testable and wild.p_value_of_minimum(
        least(wild.observed)[0]
    ) <= 0.05


def length(region):
    return sum(p.upper - p.lower for p in region.intervals) if region.bounded else math.inf


def study(name, draw, seed):
    """Testing the truth alone is far quicker than finding the set, so only some runs find it."""
    rng, tests, lengths, agree = np.random.default_rng(seed), [], [], []
    for run in range(RUNS):
        problem = problem_from_data(Observations.checked(**(data := draw(rng))))
        old = by_known_covariance(problem)
        tests.append((*(by_bootstrap(problem) if problem.residuals else old), *old))
        if run < WHOLE:
            region = weak_iv_from_data(**data, draws=10).anderson_rubin
            before = by_chi_squared(problem.objective, monotone_stretches(problem.objective), LEVEL)
            lengths.append((length(region), length(before.anderson_rubin)))
            agree.append(holds(region, TRUTH) == tests[-1][0])
    covers, rejects, covered, rejected = np.mean(tests, axis=0)
    median = np.quantile(lengths, 0.5, axis=0, method="lower")
    unbounded = np.isinf(lengths).mean(axis=0)
    say(
        f"{name:<38} covers {covers:.1%} ({covered:.1%}), "
        f"J rejects {rejects:.1%} ({rejected:.1%}), "
        f"median length {median[0]:.2f} ({median[1]:.2f}), "
        f"unbounded {unbounded[0]:.0%} ({unbounded[1]:.0%})"
    )
    return covers, rejects, np.mean(agree)


def judge(name, studies):
    covers, rejects, agree = np.transpose(studies)
    target(f"{name}: lowest coverage", covers.min(), at_least=0.93)
    target(f"{name}: highest coverage", covers.max(), at_most=0.97)
    target(f"{name}: highest size of the J test", rejects.max(), at_most=0.07)
    target(f"{name}: share of sets that agree with the test", agree.mean(), at_least=0.995)


def clusters():
    designs = itertools.product((30, 50, 100), (1, 3, 5), STRENGTHS.items())
    return [
        study(
            f"{size} clusters, k = {k}, {word}",
            partial(clustered, clusters=size, k=k, strength=strength),
            (size, k, strength),
        )
        for size, k, (word, strength) in designs
    ]


def harder_clusters():
    return [
        study("40 very unequal clusters, k = 3", lambda rng: clustered(rng, 40, 3, 100, 1.5), 1),
        study(
            "50 clusters, weights, effects, k = 3",
            lambda rng: in_a_panel(rng, clustered(rng, 50, 3, 100)),
            2,
        ),
    ]


def leverage():
    designs = ("normal", 100, 5), ("lognormal", 200, 1), ("lognormal", 200, 3), ("rare", 200, 3)
    return [
        study(
            f"{rows} rows, k = {k}, {law}", partial(leveraged, rows=rows, k=k, law=law), (rows, k)
        )
        for law, rows, k in designs
    ]


def run():
    say("In brackets is the chi-squared test, which takes the covariance as known.")
    judge("30 to 100 clusters", clusters())
    judge("harder clusters", harder_clusters())
    judge("high leverage", leverage())
