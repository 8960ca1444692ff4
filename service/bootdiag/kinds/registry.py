"""Every kind of analysis, by name."""

from typing import Any

from bootdiag.kinds.bootstrap_tests.request import BootstrapTestsKind
from bootdiag.kinds.comparisons.request import Comparisons
from bootdiag.kinds.diagnostics.request import Diagnostics
from bootdiag.kinds.implicit_bootstrap.request import ImplicitBootstrapKind
from bootdiag.kinds.iterated_bootstrap.request import IteratedBootstrapKind
from bootdiag.kinds.kind import Kind
from bootdiag.kinds.noisy_draws.request import NoisyDraws
from bootdiag.kinds.quasi_bayes.request import QuasiBayes
from bootdiag.kinds.resamples.request import Resamples
from bootdiag.kinds.weak_iv.request import WeakIv

KINDS: dict[str, Kind[Any]] = {
    kind.name: kind
    for kind in (
        Diagnostics(),
        Resamples(),
        Comparisons(),
        NoisyDraws(),
        QuasiBayes(),
        WeakIv(),
        BootstrapTestsKind(),
        ImplicitBootstrapKind(),
        IteratedBootstrapKind(),
    )
}
