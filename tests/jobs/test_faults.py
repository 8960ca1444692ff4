"""Real processes die, and each test ends by counting: accepted equals finished, once each."""

import contextlib
import itertools
import json
import signal
import socket
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import httpx
import numpy as np
import orjson
import psutil
import pytest

from tests.support.reference import body
from tests.support.servers import (
    Postgres,
    Process,
    Server,
    alive,
    assert_all_finished,
    eventually,
    long_job,
    query,
    refused,
    succeeded,
)

LISTENERS = "SELECT count(*) FROM pg_stat_activity WHERE query LIKE 'LISTEN %procrastinate%'"


def break_once(database, table, when, write="UPDATE"):
    """The first such write to the table ends its own connection."""
    query(
        database,
        f"""
        CREATE SEQUENCE broke_{table};
        CREATE FUNCTION break_{table}() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
            IF nextval('broke_{table}') = 1 THEN
                PERFORM pg_terminate_backend(pg_backend_pid()), pg_sleep(5);
            END IF;
            RETURN NEW;
        END $$;
        CREATE TRIGGER break BEFORE {write} ON {table}
            FOR EACH ROW WHEN ({when}) EXECUTE FUNCTION break_{table}();
        """,
    )


def computing(process):
    """The children that run the long queue."""
    return process.family("long")


def attempts(database):
    return query(database, "SELECT max(attempts) FROM analyses")[0][0]


def test_a_killed_child_and_a_killed_worker(postgres):
    with Server(database_url=(database := postgres.new_database())) as server:
        path = server.start(long_job(4))
        server.under_way(path)
        assert computing(server)[0].nice() >= 15
        computing(server)[0].kill()
        eventually(lambda: attempts(database) == 2 and computing(server))
        (worker,), children = server.family("worker"), computing(server)
        worker.kill()
        eventually(lambda: attempts(database) == 3)
        assert alive(children) == []
        assert_all_finished(server, [path, server.start(body(), "diagnostics")])


def test_the_whole_service_killed_in_a_first_start_and_in_a_job(folder):
    with Process("serve", "--port", "0", data_dir=folder) as first:
        eventually(lambda: list(folder.glob("postgres/new-*/base")))
        first.kill_all()
    with Server(data_dir=folder) as server:
        paths = [server.start(long_job(3, seed=seed)) for seed in range(2)]
        server.under_way(paths[0])
        server.kill_all()
    with Server(data_dir=folder) as server:
        before = server.http.get(paths[0]).json()["progress"]
        eventually(lambda: server.http.get(paths[0]).json()["progress"] != before)
        assert_all_finished(server, paths)
        server.process.kill()  # this time Postgres is left running, and is reused
        left = server.family()
        with Server(data_dir=folder) as again:
            assert_all_finished(again, paths)
        eventually(lambda: alive(left) == [])


def test_postgres_restarts_under_load(folder):
    with Postgres(folder) as own, Server(database_url=own.new_database()) as server:
        accepted, unavailable, stop, seeds = set(), [], threading.Event(), itertools.count()

        def load():
            while not stop.is_set():
                request = body(next(seeds), 30)
                while (answer := server.http.post("/v1/diagnostics?wait=0", json=request)).is_error:
                    unavailable.append((answer.status_code, answer.headers.get("Retry-After")))
                    time.sleep(0.1)
                accepted.add(f"/v1/analyses/{answer.json()['id']}")
                time.sleep(0.1)

        with ThreadPoolExecutor(3) as threads:
            running = [threads.submit(load) for _ in range(3)]
            try:
                eventually(lambda: len(accepted) > 10)
                postmaster = psutil.Process(
                    int((folder / "postgres/data/postmaster.pid").read_text().split()[0])
                )
                postmaster.send_signal(signal.SIGQUIT)  # as in a crash
                eventually(lambda: len(unavailable) > 10 and not alive([postmaster]))
                assert server.http.get("/readyz").status_code == 503
                assert server.http.get("/healthz").status_code == 200
                own.embedded.ensure_running()
                before = len(accepted)
                eventually(lambda: len(accepted) > before + 10)
            finally:
                stop.set()
            assert [task.result() for task in running] == [None] * 3
        assert set(unavailable) == {(503, "1")}
        assert_all_finished(server, accepted)
        # Each of the three queues is woken by notification again, and not only by polling.
        eventually(lambda: query(own.embedded.url, LISTENERS) == [(3,)])


def test_a_connection_that_breaks_under_the_queues_own_write_strands_no_job(postgres):
    with Server(database_url=(database := postgres.new_database())) as server:
        break_once(database, "analyses", "NEW.status = 'running'")
        break_once(database, "procrastinate_jobs", "NEW.status = 'todo'")
        path = server.start(body(), "diagnostics")
        eventually(lambda: server.http.get(path).json()["status"] == "succeeded")
        assert query(database, "SELECT is_called FROM broke_procrastinate_jobs") == [(True,)]
        assert_all_finished(server, [path])


def test_a_large_request_is_stored_whole_or_not_at_all(postgres):
    sizes = [100_000, 100_000, 300_000, 50, 100_000]
    objects = [body(seed, size) for seed, size in enumerate(sizes)]
    content = orjson.dumps({"objects": objects})
    with Server(database_url=(database := postgres.new_database())) as server:
        break_once(database, "arrays", "length(NEW.data) < 1000", "INSERT")
        refused(server.http.post("/v1/diagnostics", content=content), 503)
        assert query(database, "SELECT id FROM analyses UNION SELECT analysis_id FROM arrays") == []
        assert query(database, "SELECT id FROM procrastinate_jobs") == []
        analysis = succeeded(server.http.post("/v1/diagnostics", content=content))
        assert query(database, "SELECT count(*) FROM arrays") == [(len(sizes),)]
    spreads = [found["default_normal"]["sd"] for found in analysis["result"]["objects"]]
    assert spreads == pytest.approx([np.std(each["replicates"], ddof=1) for each in objects], 1e-12)


def test_a_connection_that_breaks_under_a_heartbeat_leaves_the_worker_beating(postgres):
    with Server(database_url=(database := postgres.new_database())) as server:
        break_once(database, "procrastinate_workers", "true")
        eventually(
            lambda: query(database, "SELECT is_called FROM broke_procrastinate_workers")[0][0]
        )
        ((broken,),) = query(database, "SELECT now() + interval '1 second'")
        beating = "SELECT count(*) FROM procrastinate_workers WHERE last_heartbeat > %s"
        eventually(lambda: query(database, beating, broken) == [(3,)])
        assert_all_finished(server, [server.start(body(), "diagnostics")])


def test_a_job_out_of_time_or_memory_fails_clearly_and_others_go_on(postgres):
    wide = {f"x{i}": [(i * j * j) % 1009 for j in range(25_000)] for i in range(1, 48)}
    hungry = {"data": wide, "statistic": "coefficient", "outcome": "x1", "regressors": [*wide][1:]}
    where = {"database_url": postgres.new_database()}
    with (
        Process("worker", job_seconds=2, memory_mb=300, **where),
        Server("--no-worker", **where) as api,
    ):
        paths = [api.start(long_job(60)), api.start(hungry), api.start(body(), "diagnostics")]
        errors = [api.ended(path)["error"] for path in paths]
        assert [error and error["code"] for error in errors] == [
            "out_of_time",
            "out_of_memory",
            None,
        ]
        assert "BOOTDIAG_JOB_SECONDS" in errors[0]["message"]
        paths.append(api.start(long_job(60)))  # a failed request may be sent again
        assert_all_finished(api, paths, failed=3)


def test_a_job_that_always_dies_fails_after_five_tries(postgres):
    with Server(database_url=(database := postgres.new_database())) as server:
        paths = [server.start(long_job(60)), server.start(body(), "diagnostics")]

        def kill_until_failed():
            for child in computing(server):
                child.kill()
            return server.http.get(paths[0]).json()["error"]

        assert eventually(kill_until_failed)["code"] == "process_died"
        assert attempts(database) == 5
        assert_all_finished(server, paths, failed=1)


def test_sigterm_drains_and_a_client_that_hangs_up_loses_nothing(postgres):
    with Server(database_url=(database := postgres.new_database())) as server:
        content = json.dumps(long_job(8, paper_id="hung up")).encode()
        head = "POST /v1/resamples HTTP/1.1\r\nHost: 127.0.0.1\r\n"
        head += f"Content-Length: {len(content)}\r\n\r\n"
        for sent in (content[:50], content):
            with socket.create_connection(("127.0.0.1", httpx.URL(server.url).port)) as client:
                client.sendall(head.encode() + sent)
                stored = eventually(lambda s=sent: s != content or server.items("/v1/analyses"))
        server.under_way(path := f"/v1/analyses/{stored[0]['id']}")
        with ThreadPoolExecutor(1) as threads:
            waiting = threads.submit(server.http.post, "/v1/resamples", json=long_job(2))
            eventually(lambda: len(server.items("/v1/analyses")) == 2)
            assert server.stop() == 0
        assert waiting.result().status_code in {201, 202}
        assert server.family() == []
    assert query(database, "SELECT id FROM analyses WHERE status = 'running'") == []
    with Server(database_url=database) as server:
        assert_all_finished(server, [path, f"/v1/analyses/{waiting.result().json()['id']}"])


def test_two_instances_start_at_once_on_one_data_folder(folder):
    with contextlib.ExitStack() as stack, ThreadPoolExecutor(2) as threads:
        one, two = threads.map(lambda _: stack.enter_context(Server(data_dir=folder)), range(2))
        paths = [server.start(body(), "diagnostics") for server in (one, two)]
        assert one.stop() == 0
        assert_all_finished(two, {*paths, two.start(body(1), "diagnostics")})
        assert paths[0] == paths[1]
        left = one.family() + two.family()
        assert two.stop() == 0
        assert alive(left) == []
