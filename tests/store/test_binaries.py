"""Which build of Postgres the embedded server runs."""

import os

import pytest

from bootdiag.store import binaries
from bootdiag.store.embedded import EmbeddedPostgres
from tests.support.servers import debian_postgres, query

WHERE = "SELECT setting FROM pg_config WHERE name = 'BINDIR'"


@pytest.mark.skipif(not debian_postgres(), reason="Debian's postgresql is not installed")
def test_debians_build_is_found_off_the_path(postgres):
    ((version,),) = query(postgres.embedded.url, "SHOW server_version")
    assert version.startswith(f"{debian_postgres()}.")


def test_a_build_on_the_path_comes_first_and_its_data_open_without_it(folder, monkeypatch):
    own = binaries.copy_of_wheel(folder / "own")
    with monkeypatch.context() as changed:
        changed.setenv("PATH", str(own), prepend=os.pathsep)
        with (server := EmbeddedPostgres(folder / "data")).in_use():
            assert query(server.url, WHERE) == [(str(own),)]
            query(server.url, "CREATE TABLE kept AS SELECT 7")
    with (server := EmbeddedPostgres(folder / "data")).in_use():
        assert query(server.url, WHERE) != [(str(own),)]
        assert query(server.url, "TABLE kept") == [(7,)]


@pytest.mark.parametrize(
    ("postgres_does", "initdb_does", "taken"),
    [
        ("echo 'postgres (PostgreSQL) 16.4'", "echo 'initdb (PostgreSQL) 16.4'", True),
        ("echo 'postgres (PostgreSQL) 17.2'", "echo 'initdb (PostgreSQL) 17.2'", False),
        ("echo 'postgres (PostgreSQL) 16.4'", None, False),
        ("exit 127", "echo 'initdb (PostgreSQL) 16.4'", False),
        ("echo something else", "echo 'initdb (PostgreSQL) 16.4'", False),
    ],
)
def test_only_a_whole_build_of_the_datas_version_is_taken(
    folder, monkeypatch, postgres_does, initdb_does, taken
):
    for name, does in (("postgres", postgres_does), ("initdb", initdb_does)):
        if does:
            (folder / name).write_text(f"#!/bin/sh\n{does}\n")
            (folder / name).chmod(0o755)
    monkeypatch.setenv("PATH", str(folder))
    assert (binaries.on_this_machine("16", {}) == folder) is taken
    monkeypatch.chdir(folder)
    monkeypatch.setenv("PATH", ".")  # the working folder is no place to take a server from
    assert binaries.on_this_machine("16", {}) != folder
