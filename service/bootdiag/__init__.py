"""Is the normal approximation behind an estimate and its standard error honest?

The names in `__all__` are the public library. Every submodule is private. Each name loads when it
is first used, since every command and every child process imports this module.
"""

import importlib
import typing

from bootdiag.stats.result import Result as _Result
from bootdiag.version import VERSION as __version__

if typing.TYPE_CHECKING:
    from bootdiag.errors import Fault as Fault
    from bootdiag.errors import InputError as InputError
    from bootdiag.library.many import Diagnoses as Diagnoses
    from bootdiag.library.many import diagnose_many as diagnose_many
    from bootdiag.library.one import diagnose as diagnose
    from bootdiag.plotting import plot as plot
    from bootdiag.stats.implicit.bootstrap import implicit_bootstrap as implicit_bootstrap
    from bootdiag.stats.implicit.model import ImplicitModel as ImplicitModel
    from bootdiag.stats.implicit.results import ImplicitBootstrap as ImplicitBootstrap
    from bootdiag.stats.iterated.iteration import iterate_counts as iterate_counts
    from bootdiag.stats.iterated.model import IteratedModel as IteratedModel
    from bootdiag.stats.iterated.nested import bootstrap_tests as bootstrap_tests
    from bootdiag.stats.iterated.results import BootstrapTests as BootstrapTests
    from bootdiag.stats.iterated.results import IteratedBootstrap as IteratedBootstrap
    from bootdiag.stats.iterated.simulated import iterated_bootstrap as iterated_bootstrap
    from bootdiag.stats.noisy_draws.estimators import noisy_draws as noisy_draws
    from bootdiag.stats.noisy_draws.estimators import (
        noisy_draws_from_panel as noisy_draws_from_panel,
    )
    from bootdiag.stats.noisy_draws.results import NoisyDrawsEstimates as NoisyDrawsEstimates
    from bootdiag.stats.normality.census import Census as Census
    from bootdiag.stats.normality.census import census as census
    from bootdiag.stats.normality.comparison import Comparison as Comparison
    from bootdiag.stats.normality.comparison import compare as compare
    from bootdiag.stats.normality.regret import regret_bound as regret_bound
    from bootdiag.stats.normality.results import Diagnosis as Diagnosis
    from bootdiag.stats.normality.results import Regret as Regret
    from bootdiag.stats.quasi_bayes.estimators import quasi_bayes as quasi_bayes
    from bootdiag.stats.quasi_bayes.results import QuasiBayesEstimates as QuasiBayesEstimates
    from bootdiag.stats.resampling.resample import Resampled as Resampled
    from bootdiag.stats.resampling.resample import resample as resample
    from bootdiag.stats.weak_iv.estimators import weak_iv as weak_iv
    from bootdiag.stats.weak_iv.estimators import weak_iv_from_data as weak_iv_from_data
    from bootdiag.stats.weak_iv.results import WeakIvEstimates as WeakIvEstimates

_MODULES = {
    "errors": ["Fault", "InputError"],
    "library.many": ["Diagnoses", "diagnose_many"],
    "library.one": ["diagnose"],
    "plotting": ["plot"],
    "stats.implicit.bootstrap": ["implicit_bootstrap"],
    "stats.implicit.model": ["ImplicitModel"],
    "stats.implicit.results": ["ImplicitBootstrap"],
    "stats.iterated.iteration": ["iterate_counts"],
    "stats.iterated.model": ["IteratedModel"],
    "stats.iterated.nested": ["bootstrap_tests"],
    "stats.iterated.results": ["BootstrapTests", "IteratedBootstrap"],
    "stats.iterated.simulated": ["iterated_bootstrap"],
    "stats.noisy_draws.estimators": ["noisy_draws", "noisy_draws_from_panel"],
    "stats.noisy_draws.results": ["NoisyDrawsEstimates"],
    "stats.normality.census": ["Census", "census"],
    "stats.normality.comparison": ["Comparison", "compare"],
    "stats.normality.regret": ["regret_bound"],
    "stats.normality.results": ["Diagnosis", "Regret"],
    "stats.quasi_bayes.estimators": ["quasi_bayes"],
    "stats.quasi_bayes.results": ["QuasiBayesEstimates"],
    "stats.resampling.resample": ["Resampled", "resample"],
    "stats.weak_iv.estimators": ["weak_iv", "weak_iv_from_data"],
    "stats.weak_iv.results": ["WeakIvEstimates"],
}
_HOMES = {name: module for module, names in _MODULES.items() for name in names}

if not typing.TYPE_CHECKING:  # a checker that saw these would accept any name
    __all__ = ["__version__", *sorted(_HOMES)]

    def __getattr__(name):
        if name not in _HOMES:
            raise AttributeError(f"module 'bootdiag' has no attribute {name!r}")
        found = globals()[name] = getattr(importlib.import_module(f"bootdiag.{_HOMES[name]}"), name)
        return found

    def __dir__():
        return __all__


_Result._presenter = lambda: importlib.import_module("bootdiag.library.presenter")
