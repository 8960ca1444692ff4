"""Fixtures for every test: a real Postgres, and real servers on it."""

import os

import pytest
from hypothesis import settings

from tests.support.servers import Postgres, Server, debian_postgres, query, scratch_folder

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

_SLOW_FIRST = ("clients", "jobs", "store", "docs", "cli", "promises", "web")


def pytest_collection_modifyitems(items):
    """Files that wait on processes start first, so that short ones fill the gaps at the end."""
    ranks = {name: rank for rank, name in enumerate(_SLOW_FIRST)}
    items.sort(key=lambda item: ranks.get(item.path.parent.name, len(ranks)))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return _no_skip_in_ci((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _no_skip_in_ci((yield))


def _no_skip_in_ci(report):
    if report.skipped and os.environ.get("CI"):
        report.outcome, report.longrepr = "failed", f"Skipped in CI: {report.longrepr}"
    return report


@pytest.fixture(scope="session")
def postgres():
    """The external Postgres of the tests: Debian's build, where it is installed."""
    with scratch_folder() as folder, Postgres(folder, debian_postgres()) as running:
        query(running.embedded.url, "ALTER SYSTEM SET fsync = off")  # no test cuts the power
        query(running.embedded.url, "SELECT pg_reload_conf()")
        yield running


@pytest.fixture(scope="session")
def server(postgres):
    """A keyless server that tests share. Each test uses paper IDs of its own."""
    with Server(database_url=postgres.new_database()) as running:
        yield running


@pytest.fixture
def folder():
    with scratch_folder() as made:
        yield made


@pytest.fixture
def paper(request):
    """A paper ID that no other test uses."""
    return f"T-{abs(hash(request.node.nodeid)):x}"
