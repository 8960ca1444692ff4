"""A simulated test that the model can produce data like these. It is ours, not the paper's.

The implicit bootstrap matches a few numbers, which nearly any data allow. So a fresh sample is
simulated at each of its draws, and each observation is ranked among its simulated values. Under
the model those ranks are uniform, whatever the covariates or the censoring. A few features of them
show a wrong shape, wrong tails, or errors that move with the prediction.

The samples have other initial estimates than the data. Each feature is therefore regressed on the
estimating equation, which holds the estimate fixed to first order, and fits no sample. The P value
is the share of samples, the data among them, whose residuals are at least as large as the data's.
Simulating at one point instead would reject a true queue three times too often, since its data say
more about the ends of the service times than its initial estimate does.
"""

import numpy as np
from scipy.special import ndtri

from bootdiag.stats.arrays import Floats
from bootdiag.stats.implicit.matching import batch_size, draw_noise
from bootdiag.stats.implicit.model import ImplicitModel, by_column, by_row
from bootdiag.stats.implicit.results import ModelFit
from bootdiag.stats.simulation import Progress, batches

SAMPLES = 499
FEWEST_SPARE = 3
"""Observations beyond the number of parameters. With fewer there is no shape left to test."""
_MOST_RANKED = 4000  # observations; more would cost memory, and only find gaps too small to matter
_SHARES = 0.01, 0.1, 0.25, 0.5, 0.75, 0.9, 0.99


def model_fit(
    model: ImplicitModel,
    estimate: Floats,
    theta: Floats,
    rng: np.random.Generator,
    progress: Progress,
) -> ModelFit | None:
    """The test at these draws. None if the data are too few, or no sample compares with them."""
    if model.data.size < len(estimate) + FEWEST_SPARE:
        return None
    trial = model.simulate(by_column(theta[:1]), draw_noise(model, 1, rng))
    if np.shape(trial)[1:] != model.data.shape:
        return None
    samples, equations = _beside_the_data(model, estimate, theta, rng, progress)
    usable = np.flatnonzero(np.isfinite(equations).all(axis=1) & ~np.isnan(samples).any(axis=1))
    if len(usable) < SAMPLES / 2 or usable[0]:
        return None
    samples, equations = samples[usable], equations[usable]
    ranks = _ranks(samples)
    distances = _distances(_features(samples, ranks), equations)
    below = np.array([(ranks <= share).mean(axis=1) for share in _SHARES])
    return ModelFit(
        p_value=float(np.mean(distances >= distances[0] * (1 - 1e-9))),
        samples=len(samples) - 1,
        at=_SHARES,
        observed=tuple(below[:, 0].tolist()),
        expected=tuple(below[:, 1:].mean(axis=1).tolist()),
    )


def seconds(model: ImplicitModel) -> float:
    """About how long `model_fit` takes on one core."""
    size = model.data.size
    # Matching a draw takes about ten samples, which is all that is known of a model's speed.
    simulating = max(4e-8 * SAMPLES * size, model.seconds(SAMPLES)[0] / 10)
    return 0.002 + simulating + 1e-7 * SAMPLES * min(size, _MOST_RANKED)


def _beside_the_data(
    model: ImplicitModel,
    estimate: Floats,
    theta: Floats,
    rng: np.random.Generator,
    progress: Progress,
) -> tuple[Floats, Floats]:
    """The data and then each simulated sample, with its estimating equation."""
    kept = np.sort(rng.permutation(model.data.size)[:_MOST_RANKED])

    def rows(samples: Floats) -> tuple[Floats, Floats]:
        psi = model.equation(samples, by_column(estimate[None]))
        values = samples.reshape(len(samples), -1)[:, kept]
        return values, by_row(psi, (len(samples), len(estimate)), "equation")

    points = np.resize(theta, (SAMPLES, len(estimate)))
    parts = [rows(model.data[None])]
    for part in batches(SAMPLES, batch_size(model) // 8):
        noise = draw_noise(model, part.stop - part.start, rng)
        parts.append(rows(model.simulate(by_column(points[part]), noise)))
        progress(part.stop / SAMPLES)
    samples, equations = zip(*parts, strict=True)
    return np.vstack(samples), np.vstack(equations)


def _ranks(samples: Floats) -> Floats:
    """Each value's place in its column, between 0 and 1. Ties share the middle of theirs."""
    columns, size = np.ascontiguousarray(samples.T), len(samples)
    order, places = columns.argsort(axis=1), np.arange(size, dtype=np.float64)
    ordered = np.take_along_axis(columns, order, axis=1)
    if (tied := ordered[:, 1:] == ordered[:, :-1]).any():
        first = np.maximum.accumulate(places * ~np.pad(tied, ((0, 0), (1, 0))), axis=1)
        ends = np.where(np.pad(tied, ((0, 0), (0, 1))), size, places)
        places = (first + np.minimum.accumulate(ends[:, ::-1], axis=1)[:, ::-1]) / 2
    ranks = np.empty(columns.shape)
    np.put_along_axis(ranks, order, (places + 0.5) / size, axis=1)
    return ranks.T


def _features(samples: Floats, ranks: Floats) -> Floats:
    """Neyman's smooth components of the ranks, and their drift with what the model predicts."""
    scores = ndtri(ranks)
    squares = scores * scores
    features = [x.mean(axis=1) for x in (scores, squares, squares * scores, squares * squares)]
    if (predicted := _predicted(samples[1:])) is not None:
        features += [part @ trend for part in (scores, squares) for trend in predicted]
    return np.column_stack(features)


def _predicted(simulated: Floats) -> tuple[Floats, Floats] | None:
    """A linear and a quadratic trend in the observations' predictions, unless those are alike."""
    tamed = np.clip(simulated, *np.quantile(simulated[:10], [0.02, 0.98], method="nearest"))
    first, second = tamed[::2].mean(axis=0), tamed[1::2].mean(axis=0)
    if not np.std(first + second) > 2 * np.std(first - second):
        return None
    places = 2 * _ranks((first + second)[:, None])[:, 0] - 1
    return places, places**2 - np.mean(places**2)


def _distances(features: Floats, equations: Floats) -> Floats:
    """Each row's Mahalanobis distance, after the regression and allowing for its leverage."""
    explained = _basis(equations)
    residuals = _basis(features)
    residuals -= explained @ (explained.T @ residuals)
    leverages = 1 / len(features) + np.square(explained).sum(axis=1)
    return np.asarray(np.square(_basis(residuals)).sum(axis=1) / np.maximum(1 - leverages, 1e-12))


def _basis(columns: Floats) -> Floats:
    """Orthonormal columns that span the deviations of these from their means, in any units."""
    ranges = np.ptp(columns, axis=0)
    scaled = columns[:, ranges > 0] / ranges[ranges > 0]
    vectors, sizes, _ = np.linalg.svd(scaled - scaled.mean(axis=0), full_matrices=False)
    return np.asarray(vectors[:, sizes > 1e-9])
