"""Quasi-Bayes, for a new user."""

from bootdiag.kinds.guide import Guide

GUIDE = Guide(
    problem="Your estimate comes from a GMM model other than linear IV, and its objective is flat "
    "or has several valleys.",
    needs="The objective, or the moments and their covariance, on a grid of parameter values.",
    gives="A confidence set that inverts the objective, and steadier estimates.",
    example="bootdiag quasi-bayes grid.txt --objective q.txt --moment-count 1",
    required="FILE, which is the grid, with --objective or with --moments and --covariance",
    leading={
        "grid": "File of parameter values",
        "objective": "File of the objective",
        "moment_count": "Number of moments",
        "moments": "File of the moments",
        "covariance": "File of their covariance",
        "names": "Names of the parameters",
        "finite": "The points are the whole parameter space",
    },
)
