"""The iterated bootstrap, for a new user."""

from bootdiag.kinds.guide import Choice, Choices, Guide


def _choices() -> Choices:
    return {"model": {"ar1_mean": Choice("The mean of an AR(1) series")}}


GUIDE = Guide(
    problem="Your bootstrap test may reject a true null too often, as when testing the mean of a "
    "short, persistent series.",
    needs="The series, or your own simulations of the test.",
    gives="A P value that is corrected by bootstrapping it again, and the test's real size.",
    example="bootdiag iterated-bootstrap series.csv --model ar1_mean --null 0",
    required="FILE, with --model for a series or --observed for your own simulations",
    leading={
        "data": "File of data",
        "counts": "File of counts",
        "model": "Model",
        "column": "Column of the series",
        "null": "Mean under the null",
        "alternative": "Alternative",
        "observed": "Observed",
    },
    choices=_choices,
)
