"""Bootstrap tests, for a new user."""

from bootdiag.kinds.guide import Choice, Choices, Guide


def _choices() -> Choices:
    return {
        "tail": {
            "symmetric": Choice("Both, by absolute value"),
            "equal_tail": Choice("Both, as twice the smaller"),
            "left": Choice("Left"),
            "right": Choice("Right"),
        }
    }


GUIDE = Guide(
    problem="Your draws are test statistics under a null hypothesis, as from a wild bootstrap or "
    "a permutation test.",
    needs="The statistic and its draws, perhaps with a second level of draws.",
    gives="The P value to report, with the double bootstrap's if there is a second level.",
    example="bootdiag bootstrap-tests t.csv --statistic 2.1",
    required="FILE and --statistic",
    leading={
        "first_level": "File of bootstrap statistics",
        "second_level": "File of second-level statistics",
        "statistic": "Observed statistic",
        "tail": "Tail",
    },
    choices=_choices,
)
