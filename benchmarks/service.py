"""the service on loopback: latency, load, look-up and the largest request"""

import itertools
import time
import uuid
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import orjson
import psutil

from benchmarks.callers import Caller
from benchmarks.measure import peer, peer_diagnosis, say, seconds, target
from tests.support.reference import body, normal_draws
from tests.support.servers import Postgres, Server, long_job, peak_mb, query, scratch_folder

_COPIES = """
WITH new_papers AS (
    INSERT INTO papers (workspace_id, label, words)
    SELECT 1, 'p' || i, 'p' || i FROM generate_series(%s::int, %s) i
    RETURNING id, label
), new_identifiers AS (
    INSERT INTO identifiers (workspace_id, key, label, paper)
    SELECT 1, label, label, id FROM new_papers
), new_analyses AS (
    INSERT INTO analyses (workspace_id, id, paper, round, kind, status, sender, fingerprint,
                          input_sha256, seed, version, options, reading, result)
    SELECT 1, gen_random_uuid(), p.id, 1, kind, status, sender, int8send(p.id),
           input_sha256, seed, version, options, reading, result
    FROM new_papers p, analyses WHERE analyses.id = %s RETURNING id, paper, created_at
)
INSERT INTO diagnostics (workspace_id, analysis_id, position, paper, round, created_at, sk,
                         recommendation, action, figures, body)
SELECT 1, a.id, position, a.paper, 1, a.created_at, sk, recommendation, action, figures, body
FROM new_analyses a, diagnostics WHERE analysis_id = %s
"""


def latency(server):
    caller = Caller(server.url)

    def posts(state):
        times, paths = zip(*(caller.post() for _ in range(320)), strict=True)
        median, high = np.percentile(times[20:], [50, 99])
        say(f"POST, {state}: median {1000 * median:.1f} ms, 99th percentile {1000 * high:.1f} ms")
        return median, paths

    idle, paths = posts("idle")
    get = np.median([caller.timed(path)[0] for path in paths])
    target(f"POST / GET ({1000 * get:.1f} ms)", idle / get, at_most=20)
    if theirs := peer():
        slow = seconds(lambda: peer_diagnosis(theirs, normal_draws(1000), 0.0, 1.0), 1)
        target(f"BootstrapReport ({slow:.1f} s) / POST", slow / idle, at_least=25)
    waiting = [server.start(long_job(30, seed=seed, paper_id="long")) for seed in range(100)]
    server.under_way(waiting[0])
    target("POST with 100 long jobs queued / idle", posts("busy")[0] / idle, at_most=3)
    server.http.delete("/v1/papers/long")


def load(server):
    def memory():
        own = [psutil.Process(server.process.pid), *server.family()]
        # Forks share most of their pages, which this counts once.
        return sum(process.memory_full_info().pss for process in own) / 1e6

    def client(amount):
        caller = Caller(server.url)
        return [caller.post()[1] for _ in range(amount)]

    paths, sizes, started = [], [], time.perf_counter()
    for _ in range(5):
        with ThreadPoolExecutor(64) as threads:
            shares = map(len, np.array_split(range(1000), 64))
            paths += itertools.chain(*threads.map(client, shares))
        sizes.append(memory())
    rate = len(paths) / (time.perf_counter() - started)
    say(f"64 clients: {rate:.0f} POSTs a second; MB after each 1,000: {np.round(sizes).tolist()}")
    ids = [uuid.UUID(path.rpartition("/")[2]) for path in paths]
    counting = "SELECT count(*) FROM diagnostics WHERE analysis_id = ANY(%s)"
    stored = query(server.settings["database_url"], counting, ids)[0][0]
    target("results stored of 5,000 requests", stored, at_least=5000, at_most=5000)
    target("memory after 5,000 / after 1,000", sizes[-1] / sizes[0], at_most=1.1)


def look_up(server):
    database, caller, medians = server.settings["database_url"], Caller(server.url), []
    model = server.analyse({"objects": [body(seed) for seed in range(10)]})["id"]
    for first, last in ((1, 1000), (1001, 100_000)):
        query(database, _COPIES, first, last, model, model)
        query(database, "VACUUM ANALYZE")
        query(database, "CHECKPOINT")
        papers = np.random.default_rng(0).integers(1, last + 1, 500)
        answers = [caller.timed(f"/v1/diagnostics?paper_id=P{paper}") for paper in papers]
        assert all(len(answer["items"]) == 10 for _, answer in answers)
        medians.append(np.median([took for took, _ in answers]))
        say(f"Look-up among {10 * last:,} objects: median {1000 * medians[-1]:.1f} ms")
    target("look-up among 1,000,000 / among 10,000", medians[1] / medians[0], at_most=2)
    size = query(database, "SELECT pg_database_size(current_database())")[0][0]
    say(f"Stored, without replicates: {size / 1e9:.1f} GB")
    say(f"Census of all of them: {caller.timed('/v1/census')[0]:.1f} s")


def largest(server):
    content = orjson.dumps({"objects": [body(seed, 1_000_000) for seed in range(5)]})
    took, analysis = Caller(server.url).timed("/v1/diagnostics?wait=600", content)
    assert analysis["status"] == "succeeded"
    peaks = {
        "API": [psutil.Process(server.process.pid)],
        "reading child": server.family("reader"),
        "worker": server.family("worker"),
        "computing child": server.family("quick", "long"),
    }
    said = ", ".join(f"{name} {max(map(peak_mb, found)):.0f} MB" for name, found in peaks.items())
    say(f"5,000,000 replicates in {len(content) / 1e6:.0f} MB: {took:.1f} s; peaks: {said}")


def run():
    with scratch_folder() as folder, Postgres(folder) as postgres:
        for part in (latency, load, largest, look_up):
            with Server(database_url=postgres.new_database()) as server:
                part(server)
