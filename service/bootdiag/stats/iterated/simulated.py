"""The discrete model of a test, estimated by simulation, and then iterated."""

import copy
import dataclasses
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bootdiag.errors import InputError
from bootdiag.stats.arrays import Floats, as_vector
from bootdiag.stats.iterated import iteration
from bootdiag.stats.iterated.ar1 import Ar1Mean
from bootdiag.stats.iterated.model import IteratedModel
from bootdiag.stats.iterated.results import IteratedBootstrap
from bootdiag.stats.iterated.tally import (
    Ints,
    Tally,
    check_p_values,
    even_cuts,
    fitted_cuts,
    levels_of,
)
from bootdiag.stats.normality.results import Caution
from bootdiag.stats.simulation import Progress, as_whole, batches, check_options, stage

MODELS: Mapping[str, type[IteratedModel]] = {"ar1_mean": Ar1Mean}
DRAWS, FEWEST_DRAWS = 20_000, 10
BATCH_CELLS = 2**17
_PILOT_DRAWS = 200
_FITTED_LEVELS = 2000


def iterated_bootstrap(
    data: ArrayLike,
    model: str | type[IteratedModel],
    *,
    draws: int = DRAWS,
    levels: int | None = None,
    max_order: int = iteration.MAX_ORDER,
    alpha: float = iteration.ALPHA,
    rng: int | np.random.Generator | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> IteratedBootstrap:
    """Iterated bootstrap P values for a test that can be simulated: Davidson (2016), section 6.

    Args:
        data: The observations.
        model: "ar1_mean", or your own subclass of `IteratedModel`.
        draws: How many samples to simulate from each DGP.
        levels: The paper's n, for the even levels i/n. By default they are fitted to the draws.
        max_order: Where to stop if the table of P values is still changing.
        alpha: The significance level at which to measure the discrepancy.
        rng: A seed or a generator.
        progress: Called with the share of the work that is done.
        **options: The model's own, such as `null` and `alternative`.

    Raises:
        InputError: If the input cannot be used. It names the cause and the remedy.
    """
    max_order, alpha = iteration.checked_options(max_order, alpha)
    draws = as_whole(draws, "draws", FEWEST_DRAWS)
    built = build(model, data, options)
    (p_value,), (position,) = outcomes(built, built.data[None])
    pilot_rng, main_rng = np.random.default_rng(rng).spawn(2)
    if levels is None:
        cuts = fitted_cuts(pilot(built, pilot_rng), p_value, alpha)
    else:
        cuts = even_cuts(as_whole(levels, "levels", 1))
    simulating, iterating = seconds(built, draws, levels, max_order)
    split = simulating / (simulating + iterating)
    tally = simulate_tally(built, cuts, draws, main_rng, stage(progress, 0, split))
    result = iteration.iterate(
        tally,
        int(levels_of(p_value, cuts)),
        int(position),
        max_order=max_order,
        alpha=alpha,
        progress=stage(progress, split, 1),
    )
    return dataclasses.replace(
        result,
        summary=f"{built.hypothesis} {result.summary}".strip(),
        warnings=(*_about_edge(tally, position), *result.warnings),
    )


def build(
    model: str | type[IteratedModel], data: ArrayLike, options: Mapping[str, Any]
) -> IteratedModel:
    """The model for these data and options, all checked."""
    chosen = MODELS.get(model) if isinstance(model, str) else model
    if not (isinstance(chosen, type) and issubclass(chosen, IteratedModel)):
        message = f"There is no model {model!r:.60}. Choose from: {', '.join(MODELS)}."
        raise InputError.at("model", "unknown_model", message)
    check_options(chosen, options)
    built = chosen(data, **options)
    dgps = as_vector(built.dgps, "model")
    if not (np.isfinite(dgps).all() and 0 < len(dgps) == len(np.unique(dgps))):
        raise InputError.at("model", "invalid", "Its dgps cannot be used. List distinct numbers.")
    return built


def seconds(
    model: IteratedModel, draws: int, levels: int | None, max_order: int
) -> tuple[float, float]:
    """About how long one core takes to simulate the AR(1) model's tally, and to iterate it."""
    dgps, width = len(model.dgps), levels or _FITTED_LEVELS
    simulating = dgps * (draws + _PILOT_DRAWS) * (3e-7 + 2e-8 * model.data.size)
    return simulating, iteration.seconds(dgps, width, dgps * min(draws, dgps * width), max_order)


def outcomes(model: IteratedModel, samples: Floats) -> tuple[Floats, Ints]:
    """Each sample's approximate P value, and the position of its bootstrap DGP, checked."""
    p_values, estimates = (as_vector(part, "model") for part in model.test(samples))
    if not len(p_values) == len(estimates) == len(samples) or np.isnan(estimates).any():
        message = "Its test must return a P value and an estimate of the DGP for every sample."
        raise InputError.at("model", "wrong_shape", message)
    check_p_values(p_values, "model")
    dgps = _ordered(model)
    return p_values, ((dgps[1:] + dgps[:-1]) / 2).searchsorted(estimates)


def pilot(model: IteratedModel, rng: np.random.Generator) -> Floats:
    """A few P values from every DGP, to which to fit the levels."""
    parts = (part for dgp in _ordered(model) for part in _draw(model, dgp, _PILOT_DRAWS, rng))
    return np.concatenate([p_values for p_values, _ in parts])


def simulate_tally(
    model: IteratedModel, cuts: Floats, draws: int, rng: np.random.Generator, progress: Progress
) -> Tally:
    """Every DGP gets the same random numbers, so noise does not pass for a lack of pivotality."""
    dgps = _ordered(model)

    def count(position: int) -> Floats:
        counts, done = np.zeros(len(dgps) * len(cuts)), position * draws
        for p_values, chosen in _draw(model, dgps[position], draws, copy.deepcopy(rng)):
            np.add.at(counts, chosen * len(cuts) + levels_of(p_values, cuts), 1.0)
            done += len(p_values)
            progress(done / (len(dgps) * draws))
        return counts

    return Tally.of_cells(cuts, dgps, map(count, range(len(dgps))))


def _ordered(model: IteratedModel) -> Floats:
    return np.sort(as_vector(model.dgps, "model"))


def _draw(
    model: IteratedModel, dgp: float, draws: int, rng: np.random.Generator
) -> Iterator[tuple[Floats, Ints]]:
    for part in batches(draws, BATCH_CELLS // model.data.size):
        samples = model.simulate(float(dgp), size := part.stop - part.start, rng)
        if len(samples) != size:
            message = f"It simulated {len(samples):,} samples, not {size:,}. Give one to a row."
            raise InputError.at("model", "wrong_shape", message)
        yield outcomes(model, samples)


def _about_edge(tally: Tally, position: int) -> Iterator[Caution]:
    if len(tally.dgps) > 2 and position in (0, len(tally.dgps) - 1):
        yield Caution(
            "edge_dgp",
            f"The process fitted to the data, {tally.dgps[position]:g}, is at the end of the "
            "model's range. Either the null is far from the data, or the true process lies beyond "
            "that range. In the second case the P values are not to be trusted.",
        )
