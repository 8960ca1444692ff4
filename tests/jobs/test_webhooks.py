"""What a receiver's answer does to later messages."""

from datetime import UTC, datetime

import pytest

from bootdiag.jobs.webhooks import retry_after
from tests.support.receiver import receiver
from tests.support.reference import body
from tests.support.servers import Server, eventually, query


@pytest.fixture(scope="module")
def journal(postgres):
    settings = {"webhook_allow": "127.0.0.1/32", "webhook_retry_seconds": 0.01}
    with Server(database_url=postgres.new_database(), **settings) as server:
        yield server


def hooked(server, url):
    return f"/v1/webhooks/{server.http.post('/v1/webhooks', json={'url': url}).json()['id']}"


def states(server, hook):
    return [(d["status"], len(d["attempts"])) for d in server.items(f"{hook}/deliveries")]


def test_a_410_disables_that_webhook_with_what_waits_for_it(journal):
    with receiver((503, "3600"), 410) as (url, gone), receiver() as (other_url, heard):
        hook, other = hooked(journal, url), hooked(journal, other_url)
        journal.analyse(body(1))
        eventually(lambda: states(journal, hook) == [("pending", 1)])
        journal.analyse(body(2))
        eventually(lambda: states(journal, hook) == [("failed", 1), ("pending", 1)])
        an_hour_passes = "UPDATE procrastinate_jobs SET scheduled_at = now()"
        query(journal.settings["database_url"], an_hour_passes)
        journal.analyse(body(3))
        eventually(lambda: states(journal, hook) == [("failed", 1)] * 2 and len(heard) == 3)
        assert len(gone) == 2
        disabled = {each["url"]: each["disabled_at"] for each in journal.items("/v1/webhooks")}
        assert (bool(disabled[url]), disabled[other_url]) == (True, None)
        assert "webhook.disabled" in [line["action"] for line in journal.items("/v1/audit")]
        journal.http.delete(other)


def test_the_next_try_waits_as_long_as_the_receiver_asks(journal):
    with receiver((429, "2")) as (url, _):
        hook = hooked(journal, url)
        journal.analyse(body(4))
        eventually(lambda: states(journal, hook) == [("delivered", 2)])
    (delivery,) = journal.items(f"{hook}/deliveries")
    first, second = (datetime.fromisoformat(attempt["at"]) for attempt in delivery["attempts"])
    assert (second - first).total_seconds() >= 2


@pytest.mark.parametrize(
    ("header", "seconds"),
    [
        (" 120 ", 120),
        ("Fri, 01 Jan 2027 00:01:30 GMT", 90),
        ("Friday, 01-Jan-27 00:01:30 GMT", 90),
        ("Fri Jan  1 00:01:30 2027", 90),
        ("Thu, 31 Dec 2026 00:00:00 GMT", 0),
        ("9" * 400, 86_400),
        *((unread, 0) for unread in ("", "-5", "nan", "soon", "1 Jan 99999999999 0:0")),
    ],
)
def test_retry_after_in_each_of_its_forms(header, seconds):
    assert retry_after(header, datetime(2027, 1, 1, tzinfo=UTC)) == seconds
