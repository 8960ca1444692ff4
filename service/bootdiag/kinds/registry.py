"""Every kind of analysis, by name. A kind loads when it is first used, so a command needs one."""

import functools
import pkgutil
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from bootdiag.kinds.kind import Kind

_CLASSES = {
    "diagnostics": "diagnostics.request:Diagnostics",
    "resamples": "resamples.request:Resamples",
    "comparisons": "comparisons.request:Comparisons",
    "noisy-draws": "noisy_draws.request:NoisyDraws",
    "quasi-bayes": "quasi_bayes.request:QuasiBayes",
    "weak-iv": "weak_iv.request:WeakIv",
    "bootstrap-tests": "bootstrap_tests.request:BootstrapTestsKind",
    "implicit-bootstrap": "implicit_bootstrap.request:ImplicitBootstrapKind",
    "iterated-bootstrap": "iterated_bootstrap.request:IteratedBootstrapKind",
}


class _Kinds(Mapping[str, "Kind[Any]"]):
    def __getitem__(self, name: str) -> "Kind[Any]":
        return _loaded(_CLASSES[name])

    def __iter__(self) -> Iterator[str]:
        return iter(_CLASSES)

    def __len__(self) -> int:
        return len(_CLASSES)


@functools.cache
def _loaded(place: str) -> "Kind[Any]":
    kind: Kind[Any] = pkgutil.resolve_name(f"bootdiag.kinds.{place}")()
    return kind


KINDS: Mapping[str, "Kind[Any]"] = _Kinds()
