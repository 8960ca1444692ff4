"""Importing this loads what analyses otherwise load on first use, so that no request waits."""

import scipy.optimize  # noqa: F401

import bootdiag.analyses.execution  # noqa: F401
from bootdiag.kinds.registry import KINDS

list(KINDS.values())
