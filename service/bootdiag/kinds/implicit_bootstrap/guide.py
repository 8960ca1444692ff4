"""The implicit bootstrap, for a new user."""

import inspect

from bootdiag.kinds.guide import Choice, Choices, Guide


def _choices() -> Choices:
    from bootdiag.stats.implicit import catalogue
    from bootdiag.stats.simulation import options_of

    found = {}
    for name, model in catalogue.models().items():
        takes = list(options_of(model))
        takes += ["missing_is_censored"] * ("censored_at" in takes)
        takes += ["options"] * (name not in catalogue.BUILT_IN)
        about = inspect.cleandoc(model.__doc__ or "").partition("\n\n")[0]
        found[name] = Choice(name, takes, f"{about} The data: {model.about_data}".strip())
    return {"model": found}


GUIDE = Guide(
    problem="You have a parametric model whose easy estimator is biased, as with censoring, a "
    "heavy tail or a parameter at a bound.",
    needs="The data, and a choice of model.",
    gives="Intervals that allow for the bias, and a test of the model's fit.",
    example="bootdiag implicit-bootstrap losses.csv --model lomax",
    required="FILE and --model, with --column if FILE has several",
    leading={
        "data": "File of data",
        "model": "Model",
        "column": "Column to analyse",
        "covariates": "Covariates",
        "censored_at": "Censored at",
        "missing_is_censored": "A missing outcome is censored",
        "sd": "Known standard deviation",
        "survival_at": "Chance of exceeding",
        "robust": "Start from the robust fit",
    },
    choices=_choices,
)
