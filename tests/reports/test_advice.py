"""The words about many estimates at once."""

import numpy as np
import pytest
from scipy.special import ndtri

from bootdiag import diagnose_many

EVEN = ndtri((np.random.default_rng(0).permutation(2000) + 0.5) / 2000)


def printed(replicates, **options):
    found = diagnose_many(replicates, dict.fromkeys(replicates, 5), **options)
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


@pytest.mark.parametrize("noise", [0.2, 0.45])
def test_a_skewed_ratio_leads_to_weak_iv_once(noise):
    text = printed({"ratio": 5 / (1 + noise * EVEN), "fine": 5 + EVEN})
    assert text.startswith("Revise ratio")
    assert text.count("see weak-iv") == 1


def test_the_table_shows_the_studentized_interval():
    draws = {"a": 5 + EVEN, "b": 5 + EVEN[::-1]}
    text = printed(draws, replicate_ses=dict.fromkeys(draws, np.full(2000, 0.5)))
    low, high = 5 + 2 * EVEN.std(ddof=1) * np.quantile(EVEN, [0.025, 0.975])
    assert text.count(f"[{low:.3f}, {high:.3f}]") == 2


@pytest.mark.parametrize(
    ("names", "is_joined"),
    [("lead2 lead1 event lag1 lag2", True), ("1990 1991 1992", True), ("educ exper age2", False)],
)
def test_bands_join_only_periods(names, is_joined):
    rng = np.random.default_rng(0)
    draws = {name: rng.normal(size=500) for name in names.split()}
    (axes,) = diagnose_many(draws, dict.fromkeys(draws, 0), joint=True).plot("bands").axes
    (line,) = (line for line in axes.lines if line.get_label() == "Estimate")
    assert (line.get_linestyle() != "None") == is_joined
