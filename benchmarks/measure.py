"""Timing, memory and targets."""

import contextlib
import io
import time
import tracemalloc
import warnings

import numpy as np

missed = []


def seconds(work, repeats=3):
    """The best of a few runs."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return min(times)


def peak_mb(work):
    """The most memory that Python and NumPy hold at once."""
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def say(text):
    print(text, flush=True)


def target(name, value, *, at_least=-np.inf, at_most=np.inf):
    met = at_least <= value <= at_most
    bounds = {"at least": at_least, "at most": at_most}
    wanted = ", ".join(
        f"{words} {bound:g}" for words, bound in bounds.items() if np.isfinite(bound)
    )
    say(f"{'met   ' if met else 'MISSED'} {name}: {value:.4g} ({wanted})")
    if not met:
        missed.append(name)


def peer():
    """BootstrapReport's class, if that package is importable."""
    np.NaN = np.nan  # noqa: NPY201 (release 3.0.1 predates NumPy 2)
    try:
        from BootstrapReport import ObjectOfInterest
    except ImportError:
        say("BootstrapReport is not importable, so the comparison with it is left out.")
        return None
    return ObjectOfInterest


@contextlib.contextmanager
def quietly():
    with warnings.catch_warnings(), contextlib.redirect_stdout(io.StringIO()):
        warnings.simplefilter("ignore")
        yield


def peer_diagnosis(theirs, replicates, estimate, se):
    with quietly():
        subject = theirs(estimate, se, np.array(replicates))
        subject.get_crossings()
        subject.get_sk_min()
