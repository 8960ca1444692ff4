"""A remedy's report gives one piece of advice, which its own figures support."""

import itertools

import numpy as np
import orjson
import pytest

from bootdiag.analyses.execution import Work, execute
from bootdiag.analyses.intake import take_json
from bootdiag.kinds.registry import KINDS
from bootdiag.limits import Limits
from bootdiag.render import document
from bootdiag.render.text import plain
from tests.promises.replay import record

AUTHORS = {
    "noisy-draws": "Jochmans",
    "quasi-bayes": "Mikusheva",
    "bootstrap-tests": "Davidson",
    "implicit-bootstrap": "Orso",
    "iterated-bootstrap": "Davidson",
}
RNG = np.random.default_rng(0)
EFFECTS, RATES = RNG.normal(size=200), RNG.binomial(5, RNG.random(500)) / 5
LINE = np.linspace(-2, 2, 201)
SIGNS = np.array(list(itertools.product((1, -1), repeat=5))) @ [5, 4.5, 3, 2.25, 1]
SMOOTH = RNG.normal(size=999)
WALKS = RNG.normal(size=(200, 8)).cumsum(axis=1)


def noisy(estimates, ses):
    return "noisy-draws", {"estimates": estimates, "ses": ses + 0 * estimates, "draws": 50}


def panel(outcomes):
    return "noisy-draws", {"panel": outcomes, "draws": 50}


def objective(values, **fields):
    return "quasi-bayes", {"grid": LINE, "objective": values, "moment_count": 1, **fields}


def draws(statistic, first_level):
    return "bootstrap-tests", {"statistic": statistic, "first_level": first_level}


def model(name, data, **fields):
    return "implicit-bootstrap", {"model": name, "data": data, "draws": 400, "seed": 1, **fields}


CASES = {
    "Report the estimates' own spread": noisy(EFFECTS, 0.1),
    "Report the corrected variance and quantiles": noisy(EFFECTS, 0.4),
    "Report the corrected variance: ": noisy(EFFECTS, 0.8),
    "Don't interpret the spread": noisy(EFFECTS, 2),
    "Check the noisiest unit": noisy(EFFECTS, np.append(np.full(199, 0.1), 5)),
    "Report only the corrected variance": noisy(RATES, np.sqrt(RATES * (1 - RATES) / 4)),
    "Mend the standard errors": noisy(RATES, np.sqrt(RATES * (1 - RATES) / 5)),
    "Report only the split-panel quantiles": panel(WALKS),
    "Don't rely on these corrections": panel(1.0 * (WALKS > 0)),
    "Report theta = 0.300 (Quasi-Bayes, flat prior) with the 95% confidence set: -0.092 to 0.692": (
        objective(25 * (LINE - 0.3) ** 2)
    ),
    "Report no single estimate of theta": objective(9 * (LINE**2 - 1) ** 2),
    "Report that the data say little": objective(0.1 * LINE**2),
    "Refine the grid": objective(1e5 * LINE**2),
    "Check the model before": objective(9 * LINE**2 + 5, moment_count=2),
    "Give the number of moments": objective(9 * LINE**2 + 5, moment_count=None),
    "Report the P value 0.0625": draws(15.75, SIGNS),
    "Report the P value 0.1250, which counts ties among all 32": draws(13.75, np.tile(SIGNS, 20)),
    "Check the statistic": draws(17, SIGNS),
    "Report the bootstrap P value 0.0625, which counts ties, if these 16": draws(15.75, SIGNS[:16]),
    "Report the bootstrap P value as below 0.003": draws(9, SMOOTH),
    "Draw more before reporting the bootstrap": draws(1, SMOOTH[:99]),
    "Don't report these intervals": model("pareto", np.exp(EFFECTS)),
    "Draw more before reporting the intervals": model("uniform", [1, 3, 2], draws=50),
    "Report the implicit bootstrap's 95% interval for upper, if": model("uniform", [1, 3, 2]),
}


def result_of(kind, body):
    taken = take_json(kind, orjson.dumps(body, option=orjson.OPT_SERIALIZE_NUMPY), Limits())
    return execute(Work.of(taken), Limits(), lambda share: None).result


def assert_one_piece_of_advice(kind, result):
    section = KINDS[kind].describe(result)
    blocks = document.blocks(section, result, advises=KINDS[kind].advises_on_draws)
    assert [b for b in blocks if isinstance(b, document.Headline)] == blocks[:1]
    assert len(section.suggestions) <= 1
    assert AUTHORS[kind] in section.citation
    assert "closest normal" not in plain(blocks, 999).lower()
    return section


@pytest.mark.parametrize("headline", CASES)
def test_the_headline_follows_the_input(headline):
    kind, body = CASES[headline]
    assert assert_one_piece_of_advice(kind, result_of(kind, body)).headline.startswith(headline)


def test_estimates_on_a_grid_get_no_interval():
    kind, body = CASES["Report only the corrected variance"]
    for table in KINDS[kind].describe(result_of(kind, body)).tables:
        assert "Lower" not in table.header


@pytest.mark.parametrize("kind", AUTHORS)
def test_what_the_release_stored_gets_one_piece_of_advice_too(kind):
    sections = {
        case: assert_one_piece_of_advice(kind, stored["result"])
        for case, stored in record.recorded(kind).items()
    }
    misleading = {"ties": "Run this again", "two peaks": "Run this again"}
    for case in misleading.keys() & sections.keys():
        assert sections[case].headline.startswith(misleading[case])


@pytest.mark.parametrize(
    ("size", "shift", "headline"),
    [
        (60, 0, "Draw more"),
        (999, 0, "The two bootstraps agree"),
        (60, 2, "The two bootstraps differ"),
    ],
)
def test_two_bootstraps_agree_only_if_a_difference_would_show(size, shift, headline):
    body = {"estimate": 0, "first": SMOOTH[:size], "second": shift - SMOOTH[:size]}
    section = KINDS["comparisons"].describe(result_of("comparisons", body))
    assert section.headline.startswith(headline)
