"""The census over HTTP: its verdicts, and how long its reports are."""

import pytest

from bootdiag.render import overview, text
from tests.support.reference import CENSUS, census, census_files, needs_shared, rows
from tests.support.servers import Server, command

pytestmark = needs_shared


def paper_of(author):
    return next(paper for paper in census() if paper.startswith(author))


@pytest.fixture(scope="module")
def posted(postgres):
    with Server(database_url=postgres.new_database()) as server:
        found = {
            paper: server.analyse({"paper_id": paper, "objects": objects})["result"]["objects"]
            for paper, objects in census().items()
        }
        yield server, {(paper, o["name"]): o for paper in found for o in found[paper]}


def test_every_verdict_is_the_reference_one(posted):
    expected = rows(CENSUS / "verdicts.csv")
    assert len(expected) == len(posted[1]) == 81
    for row in expected:
        found = posted[1][row["paper"], row["object"]]
        verdict = found["verdict"]
        for part in ("action", "fit", "conclusion", "ends_differ", "beyond_null"):
            assert str(verdict[part]) == row[part], (row["object"], part)
        assert verdict["sk_upper"] == pytest.approx(float(row["sk_upper"]), abs=2e-5)
        assert found["p_values"]["normal"] == pytest.approx(float(row["p_normal"]), abs=1e-6)
        assert found["recommendation"]["summary"] == verdict["summary"]


@pytest.mark.parametrize(("action", "amount"), [("keep", 33), ("revise", 25), ("draw_more", 23)])
def test_the_estimates_are_found_and_counted_by_action(posted, action, amount):
    server, _ = posted
    assert len(server.items("/v1/diagnostics", action=action, limit=100)) == amount
    assert server.http.get("/v1/census").json()["actions"][action]["objects"] == amount


def test_the_report_on_twenty_estimates_is_short(posted):
    paper = paper_of("Bourreau")
    report = posted[0].http.get("/v1/reports", params={"paper_id": paper, "format": "md"}).text
    assert len(census()[paper]) == 20
    assert all(found["name"] in report.replace("\\", "") for found in census()[paper])
    assert len(report.split()) <= 700


def test_the_terminal_shows_thirteen_estimates_on_a_screen():
    files = census_files(paper := paper_of("Weaver"))
    arguments = "diagnose", files["replicates"], "--estimates", files["estimates"]
    short, whole = (command(*arguments, *flag).stdout for flag in ((), ("--all",)))
    assert len(short.splitlines()) <= 45
    assert all(found["name"] in short for found in census()[paper])
    assert "--all" in short
    assert whole.count("Bias-corrected") >= len(census()[paper]) == 13


def test_a_narrow_terminal_folds_no_row(posted):
    objects = [o for (paper, _), o in posted[1].items() if paper == paper_of("Weaver")]
    table = overview.table(objects)
    assert text.fitted(table, 100) is table
    shown = text.plain([text.fitted(table, 80)], 80)
    assert max(map(len, shown.splitlines())) <= 80
    assert all(row[-1] in shown for row in table.rows)
