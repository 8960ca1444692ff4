"""Nobody's slow work holds up another's. `benchmarks/fairness.py` has the times."""

import asyncio
import contextlib
import json
import signal
from concurrent.futures import ThreadPoolExecutor

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bootdiag.analyses.intake import take_json
from bootdiag.jobs.turns import SPARE, Owner, Turns
from bootdiag.limits import Limits
from tests.support.reference import body
from tests.support.servers import Server, bearer, eventually, long_job, query, succeeded

OWNERS = st.builds(Owner, st.integers(1, 3), st.sampled_from("abcd"))


@given(st.integers(1, 3), st.lists(OWNERS | st.integers(0, 30), max_size=30))
def test_places_are_bounded_and_no_workspace_can_keep_another_out(size, steps):
    """A step is an owner who comes, or the number of one who leaves, holding or waiting."""

    async def play():
        turns, present, holding = Turns(size), {}, {}

        async def stay(owner):
            async with turns.taken(owner):
                holding[asyncio.current_task()] = owner
                await asyncio.Event().wait()

        for step in steps:
            if isinstance(step, Owner):
                present[asyncio.create_task(stay(step))] = step
            elif present:
                (leaving := list(present)[step % len(present)]).cancel()
                del present[leaving]
                holding.pop(leaving, None)
            for _ in range(3):
                await asyncio.sleep(0)
            held = [owner.workspace for owner in holding.values()]
            assert min(size, len(present)) <= len(holding) <= size + SPARE
            assert all(held.count(workspace) <= size + 1 for workspace in held)
            if len(set(held)) == 1:
                assert {owner.workspace for owner in present.values()} == set(held)

    asyncio.run(play())


@pytest.fixture(scope="module")
def shared(postgres):
    with Server(database_url=postgres.new_database()) as server:
        editor = server.first_key("busy")
        server.busy, server.other = bearer(editor), bearer(server.first_key("other"))
        server.author = bearer(server.issue(editor, "author", paper_id="own")["key"])
        yield server


def jobs(server, status):
    counting = "SELECT count(*) FROM procrastinate_jobs WHERE status = %s"
    return query(server.settings["database_url"], counting, status)[0][0]


@contextlib.contextmanager
def stopped(processes):
    """Whatever these processes are given meanwhile is as slow as work can be."""
    for process in processes:
        process.send_signal(signal.SIGSTOP)
    try:
        yield
    finally:
        for process in processes:
            process.send_signal(signal.SIGCONT)


def test_jobs_with_a_wrong_cost_leave_room_and_move_to_the_long_queue(shared):
    database = shared.settings["database_url"]
    query(
        database,
        """
        CREATE FUNCTION underrate() RETURNS trigger LANGUAGE plpgsql
            AS $$ BEGIN NEW.queue_name = 'quick'; RETURN NEW; END $$;
        CREATE TRIGGER underrate BEFORE INSERT ON procrastinate_jobs
            FOR EACH ROW EXECUTE FUNCTION underrate();
        """,
    )
    slow = [long_job(100, seed=seed, paper_id="slow") for seed in range(3)]
    paths = [shared.start(request, headers=shared.busy) for request in slow]
    query(database, "DROP TRIGGER underrate ON procrastinate_jobs")
    eventually(lambda: jobs(shared, "doing") == 2)
    for key in (shared.other, shared.author):
        shared.analyse(body(), headers=key)
    assert (jobs(shared, "doing"), jobs(shared, "todo")) == (2, 1)
    assert "long queue" not in shared.log

    eventually(lambda: shared.log.count("job moved to the long queue") >= 2)
    eventually(lambda: shared.family("long"))
    shared.analyse(long_job(0), "resamples", headers=shared.other)  # nor do they hold that queue
    assert query(database, "SELECT max(attempts) FROM analyses") == [(1,)]
    assert {shared.http.get(p, headers=shared.busy).json()["error"] for p in paths} == {None}
    shared.http.delete("/v1/papers/slow", headers=shared.busy)
    eventually(lambda: jobs(shared, "doing") + jobs(shared, "todo") == 0)


def test_slow_uploads_leave_a_reader_for_another_workspace(postgres):
    file = {"replicates": "\n".join(map(str, body()["replicates"])).encode()}
    with Server(database_url=postgres.new_database(), reader_processes=1) as server:
        busy, other = (bearer(server.first_key(name)) for name in ("busy", "other"))
        eventually(lambda: len(server.family("reader")) == 2)
        last_used = max(server.family("reader"), key=lambda process: process.pid)
        with ThreadPoolExecutor(3) as threads, stopped([last_used]):
            slow = [threads.submit(server.upload, file, headers=busy, estimate=n) for n in "123"]
            with pytest.raises(TimeoutError):
                slow[0].result(1)
            succeeded(server.upload(file, headers=other, estimate="0"))
            assert not any(upload.done() for upload in slow)
        assert all(succeeded(upload.result()) for upload in slow)


def test_a_zips_plots_wait_behind_single_ones(shared):
    skewed = [
        {"name": f"x{seed}", "estimate": 1, "replicates": [x**2 for x in body(seed)["replicates"]]}
        for seed in range(4)
    ]
    shared.analyse({"objects": skewed, "paper_id": "zipped"}, headers=shared.busy)
    plot = shared.analyse(body(9), headers=shared.busy)["result"]["objects"][0]["plots"]["pp"]
    line = "SELECT args->>'analysis' FROM procrastinate_jobs ORDER BY priority DESC, id"
    with ThreadPoolExecutor(2) as threads:
        with stopped(shared.family("worker")):
            report = "/v1/reports?paper_id=zipped&format=zip"
            asked = [threads.submit(shared.http.get, report, headers=shared.busy)]
            in_zip = eventually(lambda: jobs(shared, "todo"))
            asked.append(threads.submit(shared.http.get, plot))
            eventually(lambda: jobs(shared, "todo") > in_zip)
            assert in_zip > 2
            assert query(shared.settings["database_url"], line)[1][0] in plot
        assert [answer.result().status_code for answer in asked] == [200, 200]


@pytest.mark.parametrize(("failures", "queue"), [(0, "quick"), (1, "long")])
def test_total_variation_is_priced_for_each_count_of_usable_replicates(failures, queue):
    objects = [body(seed) for seed in range(40)]
    for position, each in enumerate(objects):
        each["replicates"][: position * failures] = [None] * position * failures
    content = json.dumps({"objects": objects, "total_variation": True}).encode()
    assert take_json("diagnostics", content, Limits()).queue == queue
