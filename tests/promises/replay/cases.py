"""The requests to record: simulated inputs for every kind, in each of its main forms."""

import gzip
import io
import json

import numpy as np
import pandas as pd
import rdata
import scipy.io


def every():
    """Each kind's requests by name. A request is a JSON `body`, or `files` with `fields`."""
    makers = {
        "diagnostics": _diagnostics,
        "uploads": _uploads,
        "comparisons": _comparisons,
        "resamples": _resamples,
        "weak-iv": _weak_iv,
        "noisy-draws": _noisy_draws,
        "quasi-bayes": _quasi_bayes,
        "bootstrap-tests": _bootstrap_tests,
        "implicit-bootstrap": _implicit_bootstrap,
        "iterated-bootstrap": _iterated_bootstrap,
    }
    return {group: make(np.random.default_rng(1)) for group, make in makers.items()}


def _body(**fields):
    return {"body": {name: _plain(value) for name, value in fields.items()}}


def _form(files, **fields):
    return {"files": files, "fields": {name: str(value) for name, value in fields.items()}}


def _plain(value):
    if isinstance(value, pd.DataFrame):
        return json.loads(json.dumps(value.round(4).to_dict("list")).replace("NaN", "null"))
    return value.round(4).tolist() if isinstance(value, np.ndarray) else value


def _csv(table, **options):
    table = pd.DataFrame(table).round(4)
    named = isinstance(table.columns[0], str)
    return table.to_csv(**{"index": False, "header": named} | options).encode()


def _saved(save):
    save(buffer := io.BytesIO())
    return buffer.getvalue()


def _diagnostics(rng):
    normal, skewed = rng.normal(1, 0.5, 400), rng.lognormal(0, 0.7, 200)
    peaks = np.r_[rng.normal(0, 1, 150), rng.normal(6, 1, 50)]
    ratio = rng.normal(2, 1, 300) / rng.normal(1, 0.6, 300)
    good, short = _plain(normal[:60]), _plain(skewed[:60])
    return {
        "normal": _body(estimate=1, se=0.5, replicates=normal),
        "skewed, without se": _body(estimate=1, replicates=skewed, name="b", exhibit="Table 1"),
        "two peaks": _body(estimate=0.2, replicates=peaks, total_variation=True),
        "heavy tails": _body(estimate=2, replicates=ratio, threshold=0.05, level=0.9),
        "steps": _body(estimate=3, replicates=rng.binomial(6, 0.5, 120) * 1.0),
        "pile-up": _body(estimate=0.1, se=1, replicates=np.maximum(rng.normal(0.1, 1, 120), 0)),
        "off centre": _body(estimate=3, se=0.5, replicates=normal[:100]),
        "few": _body(estimate=1, se=0.5, replicates=normal[:25]),
        "tiny": _body(estimate=1e-9, replicates=[float(f"{x:.4f}e-9") for x in normal[:80]]),
        "missing": _body(estimate=1, replicates=[*good, None, "NA", "Inf"]),
        "acceleration": _body(estimate=1, replicates=short, acceleration=0.05),
        "jackknife": _body(estimate=1, replicates=short, jackknife=rng.gamma(2, 0.1, 20)),
        "regret": _body(estimate=1, replicates=short, regret_rho=2, regret_lambda=3),
        "regret with a prior": _body(
            estimate=1, replicates=short, regret_rho=2, regret_alpha=0.5, regret_n=100
        ),
        "matrix": _body(
            estimate=[1, 1.1],
            se=[0.5, 0.8],
            name=["a", "b"],
            replicates=np.c_[normal[:50], skewed[:50]],
        ),
        "objects, one refused": _body(
            objects=[
                {"name": "a", "estimate": 1, "replicates": good},
                {"name": "flat", "estimate": 1, "replicates": [1] * 30},
                {"name": "bare", "replicates": short},
            ]
        ),
        "as R boxes it": _body(objects={"a": {"estimate": [1], "replicates": good}}, level=[0.8]),
        "for a paper": _body(estimate=1, replicates=good, paper_id="MS-1", round=2, seed=7),
    }


def _uploads(rng):
    table = pd.DataFrame({"alpha": rng.normal(1, 0.5, 40), "beta": rng.lognormal(0, 0.6, 40)})
    table = table.round(4)
    matrix, both = table.to_numpy(), "[1, 1.1]"
    estimates = _csv({"object": ["beta", "alpha"], "estimate": [1.1, 1], "std_err": [0.7, 0.5]})
    long = table.rename_axis("replicate_number").reset_index()
    long = long.melt("replicate_number", var_name="object", value_name="replicate_value")
    request = json.dumps({"estimate": 1, "replicates": table.alpha.tolist()}).encode()
    files = {
        "csv": _csv(table),
        "no header": _csv(matrix),
        "row names": _csv(table.set_axis(range(1, 41)), index=True),
        "semicolons": _csv(table, sep=";", decimal=","),
        "tabs in UTF-16": _csv(table, sep="\t").decode().encode("utf-16"),
        "in rows": _csv(matrix.T, sep=" "),
        "gzip": gzip.compress(_csv(table), mtime=0),
        "records": table.to_json(orient="records").encode(),
        "npy": _saved(lambda file: np.save(file, matrix)),
        "npz": _saved(lambda file: np.savez(file, draws=matrix)),
        "mat": _saved(lambda file: scipy.io.savemat(file, {"draws": matrix})),
        "dta": _saved(lambda file: table.to_stata(file, write_index=False)),
        "xlsx": _saved(lambda file: table.to_excel(file, index=False)),
        "parquet": _saved(table.to_parquet),
        "rds": rdata.unparser.unparse_data(rdata.conversion.convert_python_to_r_data(table)),
    }
    return {name: _form({"replicates": file}, estimate=both) for name, file in files.items()} | {
        "one column": _form({"replicates": _csv(table)}, column="beta", estimate=1, se=0.7),
        "a vector": _form({"replicates": _csv(matrix)}, layout="vector", estimate=1, level=0.9),
        "with estimates": _form({"replicates": _csv(table), "estimates": estimates}),
        "long": _form({"replicates": _csv(long), "estimates": estimates}, paper_id="MS-1"),
        "a request": _form({"replicates": request}, name="a", exhibit="Table 2"),
    }


def _comparisons(rng):
    first, second = rng.normal(1, 0.5, (80, 2)), rng.lognormal(0, 0.6, (60, 2))
    return {
        "one": _body(estimate=1, first=first[:, 0], second=second[:, 0]),
        "alike": _body(estimate=1, se=0.5, first=first[:, 0], second=first[:, 1], level=0.9),
        "several": _body(
            estimate=[1, 1], name=["a", "b"], first=first, second=second, labels=["x", "y"]
        ),
        "files": _form({"first": _csv(first), "second": _csv(second)}, estimate="[1, 1]"),
    }


def _regression_table(rng, strength=0.5, size=90):
    z1, z2, w, u, v = rng.normal(size=(5, size))
    d = strength * (z1 + 0.5 * z2) + 0.3 * w + v
    y = 0.5 * d + 0.2 * w + 0.6 * v + u * (1 + 0.5 * abs(z1))
    school = [f"s{i % 30}" for i in range(size)]
    return pd.DataFrame({"y": y, "d": d, "z1": z1, "z2": z2, "w": w, "school": school})


def _resamples(rng):
    table = _regression_table(rng, size=60)
    pair, gaps = table[["y", "d"]] + 1, table.assign(y=table.y.mask(table.index < 3))
    few = table.assign(school=table.index % 8)
    ols = {"outcome": "y", "regressors": ["d", "w"]}
    tsls = {"outcome": "y", "endogenous": "d", "instruments": ["z1", "z2"], "regressors": "w"}
    cases = {
        "mean": _body(data=table.y.to_numpy(), statistic="mean"),
        "median": _body(data=pair, statistic="quantile", columns="y", scheme="nonparametric"),
        "quantile": _body(data=pair, statistic="quantile", columns="y", quantile=0.8, seed=3),
        "correlation": _body(data=pair, statistic="correlation", name="r", exhibit="Table 1"),
        "ratio": _body(data=pair, statistic="ratio_of_means", total_variation=True),
        "maximum": _body(data=pair, statistic="maximum_of_means", scheme="nonparametric"),
        "prior": _body(data=pair, statistic="mean", columns="y", scheme="prior", alphas=[1, 0.25]),
        "coefficient": _body(data=gaps, statistic="coefficient", terms="w", **ols),
        "no intercept": _body(data=table, statistic="coefficient", intercept=False, **ols),
        "two coefficients": _body(
            data=table, statistic="ratio_of_coefficients", terms=["w", "d"], **ols
        ),
        "tsls": _body(data=table, statistic="tsls", **tsls),
        "clustered": _body(data=table, statistic="tsls", cluster="school", **tsls),
        "few clusters": _body(
            data=few, statistic="coefficient", cluster="school", scheme="nonparametric", **ols
        ),
        "file": _form({"data": _csv(table)}, statistic="coefficient", outcome="y", regressors="d"),
    }
    return _with(cases, draws=100)


def _weak_iv(rng):
    table, weak = _regression_table(rng), _regression_table(rng, 0.05)
    one = {"outcome": "y", "endogenous": "d", "instruments": "z1"}
    two = one | {"instruments": ["z1", "z2"], "controls": "w"}
    cases = {
        "summary": _body(
            reduced_form=[0.042],
            first_stage=[0.21],
            covariance=[[0.001, 0.002], [0.002, 0.01]],
            bounds=[-1, 1],
        ),
        "summary of two": _body(
            reduced_form=[0.1, 0.02],
            first_stage=[0.2, 0.15],
            covariance=np.kron([[1, 0.4], [0.4, 1]], [[0.01, 0.002], [0.002, 0.012]]),
            instrument_gram=[[100, -15], [-15, 90]],
            error_covariance=[[1, 0.4], [0.4, 1]],
            bounds=[-3, 3],
            level=0.9,
        ),
        "robust": _body(data=table, **one),
        "robust with two": _body(data=table, bounds=[-2, 3], seed=5, **two),
        "robust and weak": _body(data=weak, bounds=[-5, 5], **two),
        "robust with gaps": _body(data=table.assign(y=table.y.mask(table.index < 3)), **one),
        "homoskedastic": _body(data=table, covariance_type="homoskedastic", **two),
        "homoskedastic, no intercept": _body(
            data=table, covariance_type="homoskedastic", intercept=False, **one
        ),
        "clustered": _body(data=table, cluster="school", **one),
        "clustered with two": _body(data=table, cluster="school", **two),
        "clustered, few": _body(data=table.assign(school=table.index % 9), cluster="school", **one),
        "robust from a file": _form({"data": _csv(table)}, **one),
    }
    return _with(cases, draws=100)


def _noisy_draws(rng):
    panel = rng.normal(size=(50, 1)) + rng.normal(size=(50, 4))
    means, ses = panel.mean(axis=1), rng.uniform(0.4, 0.6, 50)
    rates = rng.binomial(10, rng.beta(4, 4, 50)).clip(1, 9) / 10
    long = {"id": np.repeat(range(50), 4), "t": np.tile(range(4), 50), "y": panel.ravel()}
    halves = {"first_half": panel[:, :2].mean(axis=1), "second_half": panel[:, 2:].mean(axis=1)}
    some = {"at": [-1, 0, 1], "quantiles": [0.25, 0.75]}
    cases = {
        "estimates": _body(estimates=means, ses=ses),
        "options": _body(
            estimates=means, ses=ses, bandwidth=0.6, jackknife_lambda=0.5, level=0.9, **some
        ),
        "gaps": _body(estimates=[*_plain(means), None], ses=[*_plain(ses), 0.5], **some),
        "halves": _body(estimates=means, ses=ses, **halves, **some),
        "rates": _body(estimates=rates, ses=np.sqrt(rates * (1 - rates) / 10), quantiles=[0.5]),
        "table": _body(
            data=pd.DataFrame({"b": means, "s": ses}), estimate_column="b", se_column="s", **some
        ),
        "wide panel": _body(panel=panel, **some),
        "long panel": _body(data=pd.DataFrame(long), unit="id", outcome="y", time="t", **some),
        "file": _form({"data": _csv({"estimate": means, "se": ses})}, **some),
    }
    return _with(cases, draws=100)


def _quasi_bayes(rng):
    grid = np.linspace(-2, 2, 21)
    bowl, peaks = 6 * (grid - 0.3) ** 2, 9 * (grid**2 - 1) ** 2 + grid + 1.1
    plane = np.array([(a, b) for a in grid[::4] for b in grid[::4]])
    joint = 0.3 * np.exp(-abs(np.subtract.outer(grid, grid)))
    return {
        "objective": _body(grid=grid, objective=bowl, names="theta"),
        "two peaks": _body(grid=grid, objective=peaks),
        "prior and targets": _body(
            grid=grid, objective=bowl, prior=np.exp(-(grid**2)), targets=grid**2
        ),
        "own draws": _body(
            grid=grid,
            objective=bowl,
            objective_draws=6 * (grid - rng.normal(0.3, 0.4, (40, 1))) ** 2,
        ),
        "two parameters": _body(grid=plane, objective=((plane - [0.2, -0.4]) ** 2).sum(axis=1)),
        "pointwise covariance": _body(
            grid=grid, moments=np.c_[grid - 0.3, grid], covariance=np.tile(np.eye(2), (21, 1, 1))
        ),
        "joint covariance": _body(grid=grid, moments=grid - 0.3, covariance=joint, draws=100),
        "finite": _body(
            grid=[0, 1, 2],
            finite=True,
            moments=[1.2, -0.4, 0.9],
            covariance=[[1, 0.5, 0.25], [0.5, 1, 0.5], [0.25, 0.5, 1]],
            draws=100,
        ),
        "files": _form({"grid": _csv(grid), "objective": _csv(bowl)}),
    }


def _bootstrap_tests(rng):
    first, second = rng.normal(0, 1.2, 99), rng.normal(0, 1.1, (99, 9))
    signs = np.array([[1 - 2 * (i >> bit & 1) for bit in range(5)] for i in range(32)])
    tails = {
        tail: _body(statistic=1.7, first_level=first, second_level=second[:, 0], tail=tail)
        for tail in ("left", "right", "symmetric", "equal_tail")
    }
    return tails | {
        "single": _body(statistic=2.1, first_level=first),
        "double": _body(statistic=2.1, first_level=first, second_level=second),
        "ties": _body(statistic=15, first_level=signs @ np.arange(1.0, 6)),
        "joined file": _form(
            {"first_level": _csv(np.c_[first, second])}, statistic=1.2, joined="true"
        ),
    }


def _implicit_bootstrap(rng):
    tailed, x = rng.pareto(2, 60), rng.normal(size=60)
    wages = pd.DataFrame({"wage": np.maximum(1 + x + rng.standard_t(4, 60), 0), "x": x})
    arrivals, departures = rng.exponential(5, 40).cumsum(), [0.0]
    for arrival, service in zip(arrivals, rng.uniform(0.3, 0.9, 40), strict=True):
        departures.append(max(arrival, departures[-1]) + service)
    cases = {
        "uniform": _body(model="uniform", data=rng.uniform(0, 4, 12), level=0.9),
        "pareto": _body(model="pareto", data=1 + tailed, seed=2),
        "pareto, misfit": _body(model="pareto", data=rng.lognormal(size=100)),
        "normal mean": _body(model="nonnegative_normal_mean", data=rng.normal(0.2, 2, 20), sd=2),
        "lomax": _body(model="lomax", data=tailed, survival_at=[2]),
        "robust lomax": _body(model="lomax", data=tailed, robust=True),
        "censored": _body(model="censored_t_regression", data=wages, column="wage", covariates="x"),
        "queue": _body(model="mg1_queue", data=np.diff(departures)),
        "file": _form({"data": _csv({"x": x, "size": 1 + tailed})}, model="pareto", column="size"),
    }
    return _with(cases, draws=100)


def _iterated_bootstrap(rng):
    counts = rng.integers(10, 200, (3, 5, 3))
    dgp = np.repeat(range(3), 100)
    rows = pd.DataFrame(
        {
            "dgp": dgp,
            "statistic": rng.uniform(size=300) ** (1 + dgp / 4),
            "bootstrap_dgp": (dgp + rng.integers(-1, 2, 300)).clip(0, 2),
        }
    )
    series = rng.normal(0.4, 1, 20)
    model = {"model": "ar1_mean", "draws": 1000, "max_order": 4}
    return {
        "counts": _body(counts=counts, observed={"statistic": 2, "dgp": 0}),
        "rows": _body(data=rows, observed={"statistic": 0.08, "dgp": 1}, max_order=4, alpha=0.1),
        "model": _body(data=series, **model),
        "one-sided model": _body(data=series, null=0.1, alternative="greater", levels=20, **model),
        "file": _form(
            {"data": _csv(rows)}, observed='{"statistic": 0.2, "dgp": 0}', levels=10, max_order=3
        ),
    }


def _with(cases, **fields):
    for case in cases.values():
        if "body" in case:
            case["body"] |= fields
        else:
            case["fields"] |= _form({}, **fields)["fields"]
    return cases
