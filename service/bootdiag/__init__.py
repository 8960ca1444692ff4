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
from bootdiag.stats.noisy_draws.estimators import noisy_draws, noisy_draws_from_panel
from bootdiag.stats.noisy_draws.results import NoisyDrawsEstimates
from bootdiag.stats.normality.census import Census, census
from bootdiag.stats.normality.comparison import Comparison, compare
from bootdiag.stats.normality.diagnosis import diagnose
from bootdiag.stats.normality.regret import regret_bound
from bootdiag.stats.normality.results import Diagnosis, Regret
from bootdiag.stats.quasi_bayes.estimators import quasi_bayes
from bootdiag.stats.quasi_bayes.results import QuasiBayesEstimates
from bootdiag.stats.resampling.resample import Resampled, resample
from bootdiag.stats.weak_iv.estimators import weak_iv, weak_iv_from_data
from bootdiag.stats.weak_iv.results import WeakIvEstimates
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
    "NoisyDrawsEstimates",
    "QuasiBayesEstimates",
    "Regret",
    "Resampled",
    "WeakIvEstimates",
    "__version__",
    "bootstrap_tests",
    "census",
    "compare",
    "diagnose",
    "implicit_bootstrap",
    "iterate_counts",
    "iterated_bootstrap",
    "noisy_draws",
    "noisy_draws_from_panel",
    "plot",
    "quasi_bayes",
    "regret_bound",
    "resample",
    "weak_iv",
    "weak_iv_from_data",
]
