"""The words about many estimates at once."""

import numpy as np
from scipy.special import ndtri

from bootdiag import diagnose_many

EVEN = ndtri((np.arange(2000) + 0.5) / 2000)


def printed(replicates):
    found = diagnose_many(replicates, dict.fromkeys(replicates, 5))
    return " ".join(str(found).split())


def test_a_headline_names_only_the_first_of_several_long_names():
    names = [f"predicted_cumulative_confirmed_cases_on_day_{day}" for day in range(5)]
    text = printed({**dict.fromkeys(names, 4 + np.exp(EVEN)), "fine": 5 + EVEN})
    assert text.startswith("Revise predicted_cumulative…rmed_cases_on_day_0 and 4 more; keep")


def test_estimates_refused_for_one_reason_share_one_note():
    text = printed({"fine": 5 + EVEN} | {f"b{k}": np.full(2000, k) for k in range(6)})
    assert text.count("Not checked.") == 1


def test_a_bound_and_a_heap_each_get_their_own_reason():
    heap = np.sign(EVEN) * np.maximum(np.abs(EVEN) - 0.8, 0)
    text = printed({"bound": 5 + np.maximum(EVEN, 0), "heap": 5 + heap})
    assert text.count("near a bound") == text.count("heaped data") == 1
