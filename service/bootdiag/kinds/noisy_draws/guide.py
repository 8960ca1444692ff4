"""The distribution of noisy estimates, for a new user."""

from bootdiag.kinds.guide import Guide

GUIDE = Guide(
    problem="You report the spread or the quantiles of many estimated effects, such as those of "
    "teachers, firms or studies.",
    needs="Each unit's estimate and standard error, or a panel.",
    gives="The variance, quantiles and distribution of the true effects, corrected for noise.",
    example="bootdiag noisy-draws effects.csv --estimate-column effect --se-column se",
    required="FILE, with --estimate-column and --se-column unless those are called estimate and "
    "se; for a panel, --unit and --outcome instead",
    leading={
        "data": "File of data",
        "panel": "File of the panel",
        "estimates": "Estimates",
        "ses": "Standard errors",
        "estimate_column": "Estimates",
        "se_column": "Standard errors",
        "unit": "Unit",
        "outcome": "Outcome",
        "time": "Period",
        "first_half_column": "Estimates from a panel's first half",
        "second_half_column": "Estimates from its second half",
    },
)
