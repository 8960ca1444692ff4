"""The bootstrap of data, for a new user."""

from bootdiag.kinds.guide import Choice, Choices, Guide

_REGRESSION = "outcome", "regressors", "terms", "intercept", "absorb", "categorical"


def _choices() -> Choices:
    return {
        "statistic": {
            "mean": Choice("A mean", ["columns"]),
            "quantile": Choice("A quantile", ["columns", "quantile"]),
            "correlation": Choice("A correlation", ["columns"]),
            "ratio_of_means": Choice(
                "A ratio of two means", ["columns"], "The first column over the second."
            ),
            "maximum_of_means": Choice("The largest of several means", ["columns"]),
            "coefficient": Choice("A regression coefficient", _REGRESSION),
            "ratio_of_coefficients": Choice("A ratio of two coefficients", _REGRESSION),
            "tsls": Choice("Two-stage least squares", [*_REGRESSION, "endogenous", "instruments"]),
        }
    }


GUIDE = Guide(
    problem="You have data and a common statistic, such as a ratio or a regression coefficient, "
    "but no replicates yet.",
    needs="A table of data.",
    gives="The replicates, and whether the normal approximation fits them.",
    example="bootdiag resample data.csv --statistic ratio_of_means --columns benefit,cost",
    required="FILE and --statistic; for a regression, --outcome with --regressors, or with "
    "--endogenous and --instruments",
    leading={"data": "File of data", "statistic": "Statistic", "quantile": "Quantile"},
    choices=_choices,
)
