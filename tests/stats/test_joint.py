"""Simultaneous bands and Romano and Wolf's P values."""

import numpy as np
import pytest
from scipy import stats

from bootdiag import InputError
from tests.support.whole_tables import joint_of, joint_rates


def test_independent_estimates_get_sidaks_band():
    draws, sidak = np.random.default_rng(0).normal(size=(8, 40_000)), (1 - 0.95 ** (1 / 8)) / 2
    joint = joint_of(draws, np.zeros(8), np.ones(8))
    assert joint.critical_value == pytest.approx(stats.norm.isf(sidak), abs=0.02)
    assert joint.tail_share == pytest.approx(sidak, rel=0.06)


def test_copies_of_one_estimate_get_its_own_interval():
    draws = np.tile(np.random.default_rng(0).normal(size=40_000), (5, 1))
    joint = joint_of(draws, np.zeros(5), np.ones(5))
    assert joint.critical_value == pytest.approx(1.96, abs=0.03)
    assert joint.tail_share == pytest.approx(0.025, abs=1e-4)


def test_the_bands_cover_jointly_and_the_step_down_holds_the_familywise_error():
    found = joint_rates(runs=200, draws=500)
    assert 0.9 <= found["normal"] <= 0.985
    assert 0.9 <= found["percentile"] <= 0.985
    assert found["error"] <= 0.085
    assert found["power"] > 0.99


@pytest.mark.parametrize("seed", range(4))
def test_both_match_a_search_by_brute_force(seed):
    rng = np.random.default_rng(seed)
    estimates, ses = rng.normal(0, 2, 4), rng.uniform(0.9, 1.3, 4)
    draws = estimates[:, None] + np.round(rng.normal(size=(4, 300)) * 16) / 16
    joint = joint_of(draws, estimates, ses, level=0.9, null=0.5)
    scores, observed = abs(draws.T - estimates) / ses, abs(estimates - 0.5) / ses
    left, p = sorted(range(4), key=lambda k: -observed[k]), 0
    while left:
        p = max(p, (1 + sum(max(row[left]) >= observed[left[0]] for row in scores)) / 301)
        assert joint.p_values[left.pop(0)] == pytest.approx(p)
    ordered = np.sort(draws).T

    def held(cut):
        return ((ordered[cut] <= draws.T) & (ordered[-1 - cut] >= draws.T)).all(axis=1).mean()

    cut = max(cut for cut in range(150) if held(cut) >= 0.9)
    assert [band.percentile.lower for band in joint.bands] == list(ordered[cut])
    assert [band.percentile.upper for band in joint.bands] == list(ordered[-1 - cut])


def test_only_complete_rows_are_used():
    draws = np.random.default_rng(0).normal(size=(3, 1000))
    whole = joint_of(draws[:, 40:], np.zeros(3), np.ones(3))
    draws[0, :25], draws[2, 25:40] = np.nan, np.inf
    joint = joint_of(draws, np.zeros(3), np.ones(3))
    assert (joint.rows_used, joint.rows_dropped) == (960, 40)
    assert (joint.bands, joint.p_values) == (whole.bands, whole.p_values)
    assert [warning.code for warning in joint.warnings] == ["incomplete_rows"]


def test_draws_under_a_null_take_no_part():
    draws = np.random.default_rng(0).normal(size=(3, 1000))
    joint, others = joint_of(draws, [0, 3, 0]), joint_of(draws[::2], [0, 0])
    assert joint.bands == (others.bands[0], None, others.bands[1])
    assert [warning.code for warning in joint.warnings] == ["joint_leaves_out"]


@pytest.mark.parametrize("spoil", [np.sort, lambda draws: [draws[0], draws[1, 1:]]])
def test_draws_that_cannot_be_aligned_are_refused(spoil):
    with pytest.raises(InputError) as caught:
        joint_of(spoil(np.random.default_rng(0).normal(size=(2, 100))), [0, 0])
    assert caught.value.faults[0].code == "not_aligned"
