"""Weak instruments, for a new user."""

from bootdiag.kinds.guide import Guide

GUIDE = Guide(
    problem="Your estimate comes from instrumental variables, and the first stage may be weak: "
    "its F is low, or the replicates have heavy tails or two peaks.",
    needs="The data, or the reduced-form and first-stage slopes with their covariance.",
    gives="A confidence set that holds however weak the instruments are, and steadier estimates.",
    example="bootdiag weak-iv men.csv --outcome wage --endogenous school --instruments near",
    required="FILE, --outcome, --endogenous and --instruments; or with no file --reduced-form, "
    "--first-stage, --covariance and --bounds",
    leading={
        "data": "File of data",
        "outcome": "Outcome",
        "endogenous": "Endogenous regressor",
        "instruments": "Instruments",
        "controls": "Controls",
        "cluster": "Cluster",
        "absorb": "Fixed effects to absorb",
        "categorical": "Categorical controls",
        "weights": "Weights",
        "reduced_form": "Reduced-form slopes",
        "first_stage": "First-stage slopes",
        "covariance": "Covariance of the slopes",
        "instrument_gram": "Z'Z of the instruments",
        "bounds": "Bounds on the coefficient",
    },
)
