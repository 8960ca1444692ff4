"""Is the normal approximation behind an estimate and its standard error honest?

The names in `__all__` are the public library. Every submodule is private.
"""

from bootdiag.errors import Fault, InputError
from bootdiag.plotting import plot
from bootdiag.stats.normality.census import Census, census
from bootdiag.stats.normality.comparison import Comparison, compare
from bootdiag.stats.normality.diagnosis import diagnose
from bootdiag.stats.normality.regret import regret_bound
from bootdiag.stats.normality.results import Diagnosis, Regret
from bootdiag.stats.resampling.resample import Resampled, resample
from bootdiag.version import VERSION as __version__

__all__ = [
    "Census",
    "Comparison",
    "Diagnosis",
    "Fault",
    "InputError",
    "Regret",
    "Resampled",
    "__version__",
    "census",
    "compare",
    "diagnose",
    "plot",
    "regret_bound",
    "resample",
]
