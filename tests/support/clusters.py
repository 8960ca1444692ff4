"""IV data on which a sandwich covariance is noisy, and the wild bootstrap written out plainly."""

import numpy as np

TRUTH = 1.0


def clustered(rng, clusters, k, strength, spread=1.0):
    """Lognormal cluster sizes, with half the variance of everything shared within a cluster.

    The errors' spread grows with the first instrument. `strength` is about the mean effective F,
    less 1. The keys are the arguments of `weak_iv_from_data`.
    """
    sizes = np.ceil(10 * rng.lognormal(0, spread, clusters)).astype(int)
    labels = np.repeat(np.arange(clusters), sizes)
    shape = len(labels), k + 4
    noise = (rng.normal(size=(clusters, k + 4))[labels] + rng.normal(size=shape)) / np.sqrt(2)
    z, x, (v, own) = noise[:, :k], noise[:, k:-2], noise[:, -2:].T
    u = (0.6 * v + 0.8 * own) * np.sqrt(0.5 + 0.5 * z[:, 0] ** 2)
    variance = (0.25 * sizes @ sizes + 0.75 * len(labels)) / len(labels) ** 2
    d = np.sqrt(strength * variance) * z.sum(axis=1) + x[:, 0] + v
    data = {"outcome": TRUTH * d + x[:, 1] + u, "endogenous": d, "instruments": z}
    return data | {"controls": x, "cluster": labels}


def leveraged(rng, rows, k, law, strength=20.0):
    """Independent rows, with instruments that are `normal`, `lognormal` or `rare` dummies."""
    z = rng.normal(size=(rows, k))
    z = {"normal": z, "lognormal": np.exp(z), "rare": 1.0 * (z.argsort(axis=0) < 10)}[law]
    z = (z - z.mean(axis=0)) / z.std(axis=0)
    x, v, own = rng.normal(size=(3, rows))
    u = (0.6 * v + 0.8 * own) * np.sqrt(0.5 + 0.5 * z[:, 0] ** 2)
    d = np.sqrt(strength / rows) * z.sum(axis=1) + x + v
    return {"outcome": TRUTH * d + u, "endogenous": d, "instruments": z, "controls": x}


def holds(region, value):
    return any(
        (piece.lower is None or piece.lower <= value)
        and (piece.upper is None or value <= piece.upper)
        for piece in region.intervals
    )


def plain_statistics(residual, z, x, labels, signs, weights):
    """m'(S'S)^-1 m for each row of signs, by one weighted regression after another."""
    root = np.sqrt(weights)[:, None]
    fit = np.linalg.pinv(root * x)

    def left(columns):
        return columns - x @ (fit @ (root * columns))

    z, members = left(z), labels == np.unique(labels)[:, None]
    flipped = left(left(residual[:, None]) * (signs @ members).T)
    sums = np.einsum("gn,nk,nb->bgk", members * weights, z, flipped, optimize=True)
    totals = sums.sum(axis=1)
    return np.vecdot(totals, np.linalg.solve(sums.mT @ sums, totals[..., None])[..., 0])


def in_a_panel(rng, data, periods=6):
    """The same data with sampling weights, and effects of the clusters and of crossing periods.

    Each cluster's errors get a slope of their own on an instrument, which no effect absorbs.
    """
    rows = len(data["outcome"])
    effects = [data["cluster"], rng.integers(periods, size=rows)]
    shift = sum(rng.normal(size=codes.max() + 1)[codes] for codes in effects)
    moved = {name: data[name] + shift for name in ("outcome", "endogenous")}
    slopes = rng.normal(size=data["cluster"].max() + 1)[data["cluster"]]
    moved["outcome"] += 0.5 * slopes * data["instruments"][:, -1]
    return data | moved | {"absorb": effects, "weights": rng.lognormal(0, 0.5, rows)}


def workers(rng, rows, firms, years, k=3):
    """A large table with two sets of effects, as named columns."""
    table = {"firm": rng.integers(firms, size=rows), "year": rng.integers(years, size=rows)}
    shift = rng.normal(size=firms)[table["firm"]] + rng.normal(size=years)[table["year"]]
    z, (x, v, own) = rng.normal(size=(k, rows)) + shift, rng.normal(size=(3, rows))
    d = 3 / np.sqrt(rows) * z.sum(axis=0) + x + shift + v
    table |= {"y": TRUTH * d + x + shift + 0.6 * v + 0.8 * own, "d": d, "x": x}
    table |= {"w": rng.lognormal(0, 0.5, rows), "state": table["firm"] % 50}
    return table | {f"z{i}": column for i, column in enumerate(z, 1)}
