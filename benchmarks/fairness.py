"""one workspace's small requests, beside another's slow ones"""

import io
import itertools
import time
from concurrent.futures import ThreadPoolExecutor

import httpx
import numpy as np

from benchmarks.callers import Caller
from benchmarks.first_zip import ZIP, paper_of
from benchmarks.measure import say, target
from tests.support.reference import body, normal_draws
from tests.support.servers import Postgres, Server, bearer, query, scratch_folder, succeeded

_seeds = itertools.count()
_UNDERRATE = """
CREATE FUNCTION underrate() RETURNS trigger LANGUAGE plpgsql
    AS $$ BEGIN NEW.queue_name = 'quick'; RETURN NEW; END $$;
CREATE TRIGGER underrate BEFORE INSERT ON procrastinate_jobs
    FOR EACH ROW EXECUTE FUNCTION underrate();
"""


def csv_of(values):
    np.savetxt(file := io.BytesIO(), values, fmt="%.8f", delimiter=",")
    return file.getvalue()


def timed(call):
    started = time.perf_counter()
    response = call()
    assert response.is_success, response.text
    return time.perf_counter() - started


def beside(name, small, *slow):
    """Send the small request again and again: first alone, then while the slow ones all last."""
    idle = np.median([small() for _ in range(25)][5:])
    with ThreadPoolExecutor(len(slow)) as threads:
        running, times = [threads.submit(call) for call in slow], []
        while not times or not any(call.done() for call in running):
            time.sleep(0.05)
            times.append(small())
    say(
        f"Beside {name} ({max(call.result() for call in running):.1f} s): {len(times)} requests, "
        f"{1000 * idle:.0f} ms when idle, mean {1000 * np.mean(times):.0f} ms, "
        f"slowest {1000 * max(times):.0f} ms"
    )
    target(f"slowest request beside {name} / idle", max(times) / idle, at_most=10)


def uploads(server, busy, other):
    def upload(file, key, **fields):
        """Built beforehand, since copying a large form would stall the client that is timed."""
        form = httpx.Request("POST", server.url, files={"replicates": file}, data=fields)
        caller = Caller(server.url, key | {"Content-Type": form.headers["Content-Type"]})
        content = form.read()
        return lambda: caller.timed("/v1/diagnostics/files", content)[0]

    large = csv_of(normal_draws((900_000, 5)))
    beside(
        "two slow uploads",
        lambda: upload(csv_of(normal_draws(1000, next(_seeds))), other, estimate="0")(),
        *(upload(large, busy, shape_only="true", seed=seed) for seed in "12"),
    )


def total_variation(server, busy, other, cost="true"):
    def heavy():
        objects = [body(next(_seeds), 200 + next(_seeds)) for _ in range(95)]
        asked = {"objects": objects, "total_variation": True}
        return timed(lambda: server.http.post("/v1/diagnostics?wait=80", json=asked, headers=busy))

    caller = Caller(server.url, other)
    beside(f"two total variations at a {cost} cost", lambda: caller.post()[0], heavy, heavy)


def wrong_cost(server, busy, other):
    query(server.settings["database_url"], _UNDERRATE)
    total_variation(server, busy, other, cost="wrong")


def first_zip(server, busy, other):
    def plot():
        answer = server.http.post("/v1/diagnostics", json=body(next(_seeds)), headers=other)
        return timed(
            lambda: server.http.get(succeeded(answer)["result"]["objects"][0]["plots"]["pp"])
        )

    server.analyse(paper_of("large", 100, skewed=100), headers=busy)
    zipped = ZIP.format("large")
    beside("a first zip", plot, lambda: timed(lambda: server.http.get(zipped, headers=busy)))


def run():
    with scratch_folder() as folder, Postgres(folder) as postgres:
        for part in (uploads, total_variation, wrong_cost, first_zip):
            with Server(database_url=postgres.new_database()) as server:
                part(server, *(bearer(server.first_key(name)) for name in ("busy", "other")))
