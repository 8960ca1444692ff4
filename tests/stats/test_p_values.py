"""Each interval's P value, and the studentized interval."""

import subprocess

import numpy as np
import pytest
from scipy import stats

from bootdiag import InputError, diagnose
from bootdiag.stats import wording
from tests.support.reference import needs
from tests.support.shapes import SHAPES

BOOT = """
set.seed(1)
ratio <- function(d, i) {
  r <- mean(d$x[i]) / mean(d$u[i])
  c(r, var(d$x[i] - r * d$u[i]) / (nrow(d) * mean(d$u[i])^2))
}
b <- boot::boot(boot::bigcity, ratio, R = 1999)
ends <- boot::boot.ci(b, type = "stud")$student[4:5]
writeLines(format(t(rbind(ends, b$t0, b$t)), digits = 17))
"""


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("share", [0.02, 0.3, 0.9])
def test_an_interval_excludes_the_null_just_when_alpha_passes_its_p_value(shape, share):
    rng = np.random.default_rng(0)
    draws = SHAPES[shape](rng, 400)
    given = {
        "null": np.quantile(draws, share),
        "acceleration": 0.03,
        "replicate_ses": rng.uniform(0.5, 2, 400),
    }
    estimate = np.quantile(draws, 0.55)
    p_values = vars(diagnose(draws, estimate, 1, **given).p_values)
    assert None not in p_values.values()
    for name, p in p_values.items():
        for alpha in (a for a in (p - 1e-6, p + 1e-6) if 0 < a < 1):
            ends = getattr(diagnose(draws, estimate, 1, level=1 - alpha, **given).intervals, name)
            assert (ends.lower <= given["null"] <= ends.upper) == (alpha < p), (name, alpha)


def test_the_normal_p_value_is_the_usual_one():
    found = diagnose(np.arange(50), 25, 10, null=3)
    assert found.p_values.normal == pytest.approx(2 * stats.norm.sf(2.2))


def test_a_p_value_that_the_replicates_cannot_resolve_prints_as_a_bound():
    found = diagnose(np.linspace(5, 7, 101), 6)
    assert wording.p_value(found.p_values.percentile, found.p_floors.percentile) == "<0.02"
    assert wording.p_value(0, 2 / 999) == "<0.002"
    assert wording.p_value(0.04999) == "0.04999"
    assert wording.p_value(0.05001) == "0.05001"


@needs("Rscript")
def test_the_studentized_interval_is_that_of_boot_ci():
    printed = subprocess.run(["Rscript", "-e", BOOT], capture_output=True, check=True).stdout
    theirs, (estimate, variance), *rows = np.array(printed.split(), float).reshape(-1, 2)
    draws, ses = np.array(rows)[:, 0], np.sqrt(np.array(rows)[:, 1])
    ours = diagnose(draws, estimate, variance**0.5, replicate_ses=ses).intervals.studentized
    # R takes the 50th of 1,999 from each end, and NumPy's rule goes 0.95 of the way to the 51st.
    ends = np.sort(estimate - variance**0.5 * (draws - estimate) / ses)
    assert theirs == pytest.approx([ends[49], ends[-50]], abs=1e-12)
    assert ours.lower == pytest.approx(theirs[0] + 0.95 * (ends[50] - ends[49]), abs=1e-12)
    assert ours.upper == pytest.approx(theirs[1] + 0.95 * (ends[-51] - ends[-50]), abs=1e-12)


@pytest.mark.parametrize("ses", [np.ones(49), -np.ones(50)])
def test_standard_errors_that_do_not_match_the_replicates_are_refused(ses):
    with pytest.raises(InputError) as caught:
        diagnose(np.arange(50), 25, replicate_ses=ses)
    assert caught.value.faults[0].field == "replicate_ses"


def test_both_ends_of_a_huge_interval_are_written_alike():
    assert wording.interval(3.6e11, 2.7e12, 5e11) == "[3.60e+11, 2.700e+12]"
    assert wording.interval(9.9e11, 1.01e12, 5e8) == "[990,000,000,000, 1,010,000,000,000]"
