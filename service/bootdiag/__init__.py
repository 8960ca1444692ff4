"""Is the normal approximation behind an estimate and its standard error honest?

The names in `__all__` are the public library. Every submodule is private.
"""

from bootdiag.errors import Fault, InputError
from bootdiag.plotting import plot
from bootdiag.stats.implicit.bootstrap import implicit_bootstrap
from bootdiag.stats.implicit.model import ImplicitModel
from bootdiag.stats.implicit.results import ImplicitBootstrap
from bootdiag.stats.iterated.iteration import iterate_counts
from bootdiag.stats.iterated.model import IteratedModel
from bootdiag.stats.iterated.nested import bootstrap_tests
from bootdiag.stats.iterated.results import BootstrapTests, IteratedBootstrap
from bootdiag.stats.iterated.simulated import iterated_bootstrap
from bootdiag.stats.normality.census import Census, census
from bootdiag.stats.normality.comparison import Comparison, compare
from bootdiag.stats.normality.diagnosis import diagnose
from bootdiag.stats.normality.regret import regret_bound
from bootdiag.stats.normality.results import Diagnosis, Regret
from bootdiag.stats.resampling.resample import Resampled, resample
from bootdiag.version import VERSION as __version__

__all__ = [
    "BootstrapTests",
    "Census",
    "Comparison",
    "Diagnosis",
    "Fault",
    "ImplicitBootstrap",
    "ImplicitModel",
    "InputError",
    "IteratedBootstrap",
    "IteratedModel",
    "Regret",
    "Resampled",
    "__version__",
    "bootstrap_tests",
    "census",
    "compare",
    "diagnose",
    "implicit_bootstrap",
    "iterate_counts",
    "iterated_bootstrap",
    "plot",
    "regret_bound",
    "resample",
]
