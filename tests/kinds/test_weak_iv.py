"""A weak IV request, from its table to its advice."""

import json

import numpy as np
import pandas as pd
import pytest

from bootdiag import InputError, weak_iv, weak_iv_from_data
from bootdiag.analyses.execution import Work
from bootdiag.analyses.intake import take_files, take_json, unpack
from bootdiag.kinds.kind import Inputs
from bootdiag.kinds.registry import KINDS
from bootdiag.readers.reading import Reading
from bootdiag.render import document
from bootdiag.render.text import plain
from tests.promises.replay import record
from tests.support.clusters import clustered, leveraged, workers

KIND = KINDS["weak-iv"]
TABLE = pd.DataFrame(workers(np.random.default_rng(0), 600, 60, 5, 2))
TABLE["trade"] = np.resize(["a", "b", "c"], 600)
FIELDS = {"outcome": "y", "endogenous": "d", "instruments": "z1,z2", "draws": "50", "seed": "1"}


def uploaded(table=TABLE, **fields):
    files = {"data": table.to_csv(index=False).encode()}
    return take_files("weak-iv", files, (FIELDS | fields).items(), record.LIMITS)


def result_of(data, **options):
    return weak_iv_from_data(**data, draws=50, rng=0, **options).to_dict()


def cost(taken):
    arrays = {name: unpack(data) for name, data in taken.arrays.items()}
    return KIND.cost(Inputs(taken.options, arrays, Reading(**taken.reading)))


@pytest.mark.parametrize(
    "controls",
    [
        {"controls": "x,trade", "categorical": "year"},
        {"controls": "x trade i.year"},
        {"controls": "C(year),x,trade"},
    ],
    ids=str,
)
def test_a_file_with_weights_effects_and_categories_is_the_librarys(controls):
    table = TABLE.assign(w=TABLE.w.mask(TABLE.index < 2, 0), trade=TABLE.trade.shift(-1))
    taken = uploaded(table, weights="w", absorb="firm", cluster="state", **controls)
    result = record.result_of(Work.of(taken))
    own = weak_iv_from_data(
        *(table.y, table.d, table[["z1", "z2"]]),
        controls=table[["x", "trade"]],
        categorical=table.year,
        absorb=table.firm,
        weights=table.w,
        cluster=table.state,
        draws=50,
        rng=1,
    ).to_dict()
    assert result["sample"] == own["sample"]
    assert (own["sample"]["dropped"], own["sample"]["controls"]) == (3, 8)
    for part in ("estimates", "standard_errors", "overidentification"):
        assert result[part] == pytest.approx(own[part], rel=1e-7)
    pieces = zip(*(each["anderson_rubin"]["intervals"] for each in (result, own)), strict=True)
    assert all(one == pytest.approx(other) for one, other in pieces)
    assert "59 fixed effects; they lie within clusters" in KIND.describe(result).paragraphs[1]


@pytest.mark.parametrize(
    ("crossed", "made"),
    [
        ({"absorb": "trade#year"}, {"absorb": "cell"}),
        ({"cluster": "trade#year"}, {"cluster": "cell"}),
        ({"controls": "x i.trade##i.year"}, {"controls": "x", "categorical": "cell"}),
        ({"instruments": "z1,trade#year"}, {"instruments": "z1,i.cell"}),
        ({"absorb": "plot#no"}, {"absorb": "cell"}),
    ],
    ids=str,
)
def test_crossed_columns_have_a_level_for_each_pair(crossed, made):
    table = TABLE.assign(trade=TABLE.trade.shift(1))
    table["cell"] = table["Plot#No"] = table.trade + table.year.astype(str)
    one, other = (uploaded(table, **fields) for fields in (crossed, made))
    assert one.options == other.options
    assert one.options["problem"]["sample"]["dropped"] == 1


@pytest.mark.parametrize(
    ("fields", "field", "words"),
    [
        ({"weights": "x"}, "weights", "negative"),
        ({"weights": "w,x"}, "weights", "takes one"),
        ({"cluster": "firm,year"}, "cluster", "takes one"),
        ({"absorb": "frim"}, "absorb", "'firm'"),
        ({"absorb": "x"}, "absorb", "alone"),
        ({"instruments": "trade", "absorb": "trade"}, "instruments", "already tell"),
        ({"instruments": "i.x"}, "instruments", "599 instruments"),
        ({"absorb": "state#yaer"}, "absorb", "'year'"),
        ({"endogenous": "trade"}, "endogenous", "text"),
    ],
    ids=str,
)
def test_a_bad_column_is_named(fields, field, words):
    with pytest.raises(InputError, match=words) as caught:
        uploaded(**fields)
    assert caught.value.faults[0].field == field


def test_the_bootstrap_counts_in_the_cost():
    table = pd.DataFrame(workers(np.random.default_rng(0), 8000, 4000, 5, 2))
    plain, few, many = (
        cost(uploaded(table, **fields))
        for fields in ({}, {"cluster": "state"}, {"cluster": "firm"})
    )
    assert 2 * plain < few < many / 2


def _invalid(data):
    return data | {"outcome": data["outcome"] + 2 * data["instruments"][:, 1]}


def _in_two_clusters(data):
    return data | {"instruments": data["instruments"][:, 0] * np.where(data["cluster"] < 2, 30, 1)}


@pytest.mark.parametrize(
    ("make", "headline", "advice"),
    [
        (lambda rng: leveraged(rng, 900, 1, "normal", 400), "report TSLS", None),
        (lambda rng: leveraged(rng, 900, 1, "normal", 30), "Moderately", "Anderson-Rubin set ("),
        (lambda rng: leveraged(rng, 900, 1, "normal", 1.5), "Weak", "Anderson-Rubin set ("),
        (lambda rng: leveraged(rng, 900, 1, "normal", 0), "unbounded", "rule out no value"),
        (lambda rng: clustered(rng, 25, 1, 900, 0), "noisy standard error", "Anderson-Rubin set"),
        (lambda rng: clustered(rng, 25, 1, 8, 0), "uncertain strength", "Anderson-Rubin set"),
        (lambda rng: clustered(rng, 5, 1, 900, 0), "Too few clusters", "lower level"),
        (lambda rng: _invalid(clustered(rng, 80, 2, 99, 0)), "disagree", "each instrument alone"),
        (lambda rng: _in_two_clusters(clustered(rng, 40, 1, 99, 0)), "A few clusters", "without"),
    ],
    ids=range(9),
)
def test_a_report_gives_one_piece_of_advice(make, headline, advice):
    section = KIND.describe(result_of(make(np.random.default_rng(1))))
    assert headline in section.headline
    assert [advice in text for text in section.suggestions] == [True] * bool(advice)
    assert "Mikusheva" in section.citation


def test_the_plot_names_an_end_of_the_set_that_is_out_of_view():
    found = weak_iv(0.042, 0.21, [[0.001, 0.002], [0.002, 0.01]], bounds=(-1, 0.25), draws=10)
    legend = KIND.figure("posterior", found.to_dict(), found._plotted()).axes[0].get_legend()
    assert f"{found.anderson_rubin.intervals[0].upper:.4g}" in legend.texts[-1].get_text()


def test_a_report_gives_no_advice_about_its_own_draws():
    body = json.dumps(KIND.examples["Summary statistics"]).encode()
    result = record.result_of(Work.of(take_json("weak-iv", body, record.LIMITS)))
    assert result["objects"][0]["verdict"]["action"] == "revise"
    blocks = document.blocks(KIND.describe(result), result, advises=KIND.advises_on_draws)
    text = plain(blocks, 10_000)
    assert "covariance known" in text
    assert "Revise" not in text
    assert "closest normal" not in text.lower()


@pytest.mark.parametrize("case", record.recorded("weak-iv"))
def test_what_the_release_stored_is_marked_only_if_it_was_clustered(case):
    stored, is_clustered = record.recorded("weak-iv")[case]["result"], "clustered" in case
    amended = KIND.amended(KIND.amended(stored))
    codes = [warning["code"] for warning in amended["warnings"]]
    assert codes.count("set_too_narrow") == is_clustered
    assert amended | {"warnings": stored["warnings"]} == stored
    section = KIND.describe(amended)
    shown = section.headline, section.tables[0].note, section.plots["posterior"]
    assert ["too narrow" in text for text in shown] == [is_clustered] * 3


def test_a_clustered_job_that_the_release_queued_is_marked_and_a_new_one_is_not():
    before = record.recorded("weak-iv")["clustered"]
    stored, taken = before["stored"], record.taken(before)
    parts = stored["seed"], stored["options"], stored["reading"], record.decoded(stored["arrays"])
    queued, fresh = map(record.result_of, (Work("weak-iv", *parts), Work.of(taken)))
    assert "set_too_narrow" in [warning["code"] for warning in queued["warnings"]]
    assert KIND.amended(queued) == queued
    assert taken.input_sha256 != stored["input_sha256"]
    assert "too narrow" not in json.dumps(KIND.amended(fresh))
