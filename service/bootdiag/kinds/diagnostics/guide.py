"""The diagnosis of replicates, for a new user."""

from bootdiag.kinds.guide import Guide

GUIDE = Guide(
    problem="You have bootstrapped an estimate, and want to know whether its standard error "
    "describes the uncertainty.",
    needs="The bootstrap replicates, and the estimate.",
    gives="Whether to keep the estimate and standard error, and what to report if not.",
    example="bootdiag diagnose replicates.csv --estimate 1.52 --se 0.31",
    required="FILE, with --estimate or --estimates unless FILE holds the estimates",
    leading={
        "replicates": "File of replicates",
        "estimates": "File of estimates, if there are several",
        "column": "Only this column",
        "estimate": "Estimate",
        "se": "Standard error",
    },
)
