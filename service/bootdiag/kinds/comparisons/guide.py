"""The comparison of two bootstraps, for a new user."""

from bootdiag.kinds.guide import Guide

GUIDE = Guide(
    problem="You have bootstrapped one estimate in two ways, and want to know whether the choice "
    "matters.",
    needs="Both sets of replicates, and the estimate.",
    gives="Whether they differ by more than simulation noise.",
    example="bootdiag comparisons bayes.csv --second pairs.csv --estimate 1.52",
    required="FILE and --second, with --estimate unless FILE holds the estimate",
    leading={
        "first": "File of the first bootstrap",
        "second": "File of the second bootstrap",
        "column": "Only this column",
        "estimate": "Estimate",
    },
)
