"""Every kind of analysis, by name."""

from typing import Any

from bootdiag.analyses.bootstrap_tests import BootstrapTestsKind
from bootdiag.analyses.comparisons import Comparisons
from bootdiag.analyses.diagnostics import Diagnostics
from bootdiag.analyses.implicit_bootstrap import ImplicitBootstrapKind
from bootdiag.analyses.iterated_bootstrap import IteratedBootstrapKind
from bootdiag.analyses.kind import Kind
from bootdiag.analyses.noisy_draws import NoisyDraws
from bootdiag.analyses.quasi_bayes import QuasiBayes
from bootdiag.analyses.resamples import Resamples
from bootdiag.analyses.weak_iv import WeakIv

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
