"""What the first release had stored and queued, after an upgrade."""

import json
import zipfile
from concurrent.futures import ThreadPoolExecutor

import pytest

from bootdiag.store import backups, catching_up, migrations
from tests.promises.replay import at_work, record
from tests.promises.replay.comparison import TOLERANCE, corrections, differences, unexplained
from tests.support.servers import Server, bearer, query

OBJECTS = "SELECT action, figures, body::text FROM diagnostics ORDER BY analysis_id, position"


@pytest.fixture(scope="module")
def upgraded(postgres):
    backups.load(database := postgres.new_database(), at_work.BACKUP)
    assert query(database, "SELECT count(*) FROM diagnostics WHERE action IS NULL") == [(0,)]
    assert query(database, "SELECT count(*) FROM plots") == [(0,)]
    with Server(database_url=database) as server:
        yield server


def answers():
    """What the release answered, by case."""
    with zipfile.ZipFile(at_work.BACKUP) as archive:
        found = json.loads(archive.read("answers.json"))
    return {case: answer for (_, case), answer in zip(at_work.ENDED, found, strict=True)}


def without_plots(objects):
    return [each | {"plots": {}} for each in objects]


def test_jobs_that_it_queued_run_to_its_own_results(upgraded):
    queued = upgraded.items("/v1/analyses", paper_id="Queued")
    assert sorted(each["kind"] for each in queued) == sorted(at_work.QUEUED)
    for each in queued:
        case, result = at_work.QUEUED[each["kind"]], upgraded.ended(each["url"])["result"]
        before = record.recorded(each["kind"])[case]["result"]
        found = {case: dict(differences(result, before, TOLERANCE, "queued"))}
        assert unexplained(found, corrections(each["kind"]))[0] == []


@pytest.mark.parametrize(("kind", "case"), at_work.ENDED)
def test_its_objects_keep_their_numbers_and_gain_what_a_new_run_gives(upgraded, kind, case):
    before = answers()[case]
    now = upgraded.http.get(before["url"]).json()
    stored = without_plots(before["result"]["objects"])
    assert dict(differences(now["result"]["objects"], stored, (0, 0))) == {}
    request = at_work.request_of(kind, case, "Afresh") | {"seed": before["provenance"]["seed"]}
    fresh = without_plots(upgraded.analyse(request, kind)["result"]["objects"])
    assert dict(differences(now["result"]["objects"], fresh, TOLERANCE)) == {}
    for link in (before["report_url"], before["result"]["objects"][0]["plots"]["pp"]):
        assert upgraded.http.get(link).status_code == 200


def test_its_objects_are_found_by_action_and_counted(upgraded):
    rows = upgraded.items("/v1/diagnostics", paper_id="Ended_2021")
    census = upgraded.http.get("/v1/census?paper_id=Ended_2021").json()
    assert census["objects"] == sum(not row["error"] for row in rows) > 0
    for action, tally in census["actions"].items():
        own = [row for row in rows if row["verdict"] and row["verdict"]["action"] == action]
        assert upgraded.items("/v1/diagnostics", paper_id="Ended_2021", action=action) == own
        assert tally["objects"] == len(own)
    (found,) = upgraded.items("/v1/papers", q="ended 2021")
    assert found["paper_id"] == "Ended_2021"
    assert found["with_problem"] + found["with_advice"] == 1  # its weak instruments


def test_the_same_input_with_a_source_gets_its_analysis_with_a_verdict(upgraded):
    request = at_work.request_of("diagnostics", "missing", "Ended_2021") | {"source": "t.csv"}
    again = upgraded.analyse(request)
    assert (again["id"], again["source"]) == (answers()["missing"]["id"], "t.csv")
    assert again["result"]["objects"][0]["verdict"]["action"]


@pytest.fixture
def without_verdicts(postgres, monkeypatch):
    """Databases as the migration leaves them, before anything has caught up."""

    def made():
        with monkeypatch.context() as patch:
            patch.setattr(backups, "catch_up", lambda transaction: None)
            backups.load(database := postgres.new_database(), at_work.BACKUP)
        return database

    monkeypatch.setattr(catching_up, "_BATCH", 2)
    return made


def judged(database):
    return sum(action is not None for action, *_ in query(database, OBJECTS))


def failing_at(call, error):
    calls, real = iter(range(1, 99)), catching_up.with_verdict

    def with_verdict(*arguments):
        if next(calls) == call:
            raise error
        return real(*arguments)

    return with_verdict


def test_an_upgrade_that_is_cut_short_goes_on_in_two_instances_at_once(
    without_verdicts, monkeypatch
):
    whole, cut = without_verdicts(), without_verdicts()
    migrations.migrate(whole)
    with monkeypatch.context() as patch:
        patch.setattr(catching_up, "with_verdict", failing_at(4, SystemExit))
        with pytest.raises(SystemExit):
            migrations.migrate(cut)
    assert judged(cut) == 2
    with ThreadPoolExecutor() as threads:
        list(threads.map(migrations.migrate, [cut, cut]))
    assert query(cut, OBJECTS) == query(whole, OBJECTS)
    assert judged(cut) == len(query(cut, OBJECTS))


def test_one_object_that_fails_is_logged_and_tried_at_the_next_start(
    without_verdicts, monkeypatch, caplog
):
    database = without_verdicts()
    monkeypatch.setattr(catching_up, "with_verdict", failing_at(3, ArithmeticError))
    migrations.migrate(database)
    assert caplog.messages.count("no verdict added") == 1
    assert judged(database) == len(query(database, OBJECTS)) - 1
    migrations.migrate(database)
    assert judged(database) == len(query(database, OBJECTS))


def test_a_link_that_names_no_key_ends_with_any_key_that_may_have_it(postgres):
    backups.load(database := postgres.new_database(), at_work.BACKUP)
    link = answers()["missing"]["report_url"]
    with Server(database_url=database) as server:
        server.http.headers.update(bearer(editor := server.first_key()))
        for paper, is_old, status in (
            ("Ended_2021", False, 200),
            ("Queued", True, 200),
            ("Ended_2021", True, 403),
        ):
            name = server.issue(editor, "author", paper_id=paper)["id"]
            query(database, "UPDATE keys SET has_unnamed_links = %s WHERE id = %s", is_old, name)
            server.http.delete(f"/v1/keys/{name}?end_links=true")
            assert server.http.get(link).status_code == status
        fresh = server.items("/v1/analyses", paper_id="Ended_2021")[0]["report_url"]
        assert server.http.get(fresh).status_code == 200


def test_a_clustered_set_is_marked_too_narrow_until_its_input_is_sent_again(postgres):
    backups.load(database := postgres.new_database(), at_work.BACKUP)
    before, own = answers()["clustered"], "paper_id=Ended_2021"
    of_paper = [f"/paper?{own}", *(f"/v1/reports?{own}&format={f}" for f in ("md", "tex", "json"))]
    with Server(database_url=database) as server:
        now = server.http.get(before["url"]).json()
        assert now["result"]["warnings"][-1]["code"] == "set_too_narrow"
        links = now["report_url"], now["downloads"]["table.tex"], *of_paper
        assert [link for link in links if "too narrow" not in server.http.get(link).text] == []

        request = at_work.request_of("weak-iv", "clustered", "Ended_2021")
        again = server.analyse(request, "weak-iv", headers={"Idempotency-Key": "clustered"})
        assert again["result"]["anderson_rubin"]["method"] == "wild_bootstrap"
        assert again["provenance"]["seed"] == before["provenance"]["seed"]
        assert server.http.get(before["url"]).json()["superseded_by"] == again["id"]
        assert server.analyse(request, "weak-iv")["id"] == again["id"]
        assert "is too narrow" not in server.http.get(of_paper[1]).text
