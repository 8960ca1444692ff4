import json
import zipfile

import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext

from bootdiag.store import migrations
from bootdiag.store.tables import Base
from tests.promises import stored, surface
from tests.support.reference import body
from tests.support.servers import Server, bearer, command, query


def test_nothing_public_is_lost_changed_or_added_unnoticed():
    now, promised = surface.facts(), surface.recorded()
    assert surface.broken(promised, now) == [], "Programs rely on these"
    assert sorted(now - promised) == [], "Record these: python -m tests.promises.surface"


def test_an_argument_may_become_optional_and_nothing_else():
    needed = {"f() requires ['a', 'b']", "f(a at 0)", "f(b at 1)"}
    optional = {"f() requires ['a']", "f(a at 0)", "f(b at 1 = 0)"}
    assert surface.broken(needed, optional) == []
    assert surface.broken(optional, needed) == ["f() requires ['a']", "f(b at 1 = 0)"]
    assert surface.broken(needed, {"f() requires []", "f(a at 0 = 0)", "f(b = 0)"}) == ["f(b at 1)"]
    assert surface.broken(needed, set()) == sorted(needed)


def test_no_released_migration_is_edited_and_each_release_has_a_backup():
    assert json.loads(stored.CHECKSUMS.read_text()) == stored.checksums()
    assert (stored.BACKUPS / f"{max(stored.checksums())[:4]}.zip").exists()


def assert_models_match(database):
    with migrations.connected(database) as connection:
        options = {"include_name": migrations.is_ours, "compare_server_default": True}
        context = MigrationContext.configure(connection, opts=options)
        assert compare_metadata(context, Base.metadata) == []


def assert_holds(now, before):
    """Every stored value is still there. A later release may have added fields and warnings."""
    if isinstance(before, dict):
        for name in before.keys() - {"plots", "findings", "title"}:
            if name == "warnings":
                assert_holds(now[name][: len(before[name])], before[name])
            elif name == "recommendation" and before[name]:  # its sentence is now the verdict's
                assert_holds(now[name], before[name] | {"summary": now["verdict"]["summary"]})
            else:
                assert_holds(now[name], before[name])
    elif isinstance(before, list):
        for pair in zip(now, before, strict=True):
            assert_holds(*pair)
    else:
        assert now == before


@pytest.mark.parametrize("file", sorted(stored.BACKUPS.glob("*.zip")), ids=lambda file: file.name)
def test_what_a_release_stored_opens_whole(postgres, file):
    database = postgres.new_database()
    assert command("restore", file, database_url=database).returncode == 0
    assert_models_match(database)
    with Server(database_url=database) as server, zipfile.ZipFile(file) as archive:
        server.http.headers.update(bearer(server.first_key()))
        report = server.http.get("/v1/reports?paper_id=Example&format=json").json()
        assert_holds(report, json.loads(archive.read("expected.json")))
        for form in ("md", "csv", "tex"):
            assert server.http.get(f"/v1/reports?paper_id=Example&format={form}").status_code == 200
        for item in server.items("/v1/analyses"):
            analysis = server.http.get(item["url"]).json()
            own_plots = analysis["result"]["plots"].values()
            for link in (analysis["report_url"], *analysis["downloads"].values(), *own_plots):
                assert server.http.get(link).status_code == 200, (item["kind"], link)


def test_a_populated_database_migrates_to_the_models(postgres):
    database = postgres.new_database()
    with migrations.connected(database) as connection:
        migrations.upgrade(connection, "0002")
    query(database, "INSERT INTO papers (workspace_id, label) VALUES (1, 'Old')")
    query(
        database,
        "INSERT INTO identifiers (workspace_id, key, label, paper) VALUES (1, 'old', 'Old', 1)",
    )
    with Server(database_url=database) as server:
        assert server.analyse(body(paper_id="OLD"))["paper_id"] == "Old"
    assert_models_match(database)
