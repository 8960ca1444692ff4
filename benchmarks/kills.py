"""200 kills under load, of every kind of process"""

import contextlib
import itertools
import random
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import httpx
import orjson
import psutil
import psycopg

from benchmarks.measure import say, target
from bootdiag import diagnose
from bootdiag.store.embedded import EmbeddedPostgres
from tests.support.receiver import receiver
from tests.support.reference import body, normal_draws
from tests.support.servers import Server, alive, eventually, query, scratch_folder

KILLS, CLIENTS = 200, 6
_PATIENCE = 300  # seconds: on a busy machine a new worker can take minutes to start
VICTIMS = (
    *("API", "worker", "forker", "reader", "quick", "long"),
    *("postmaster", "Postgres backend", "Postgres helper", "everything"),
)
_COUNTS = """
SELECT p.label, a.id::text, a.status, a.attempts,
    (SELECT array_agg(sk) FROM diagnostics WHERE analysis_id = a.id),
    (SELECT count(*) FROM events WHERE subject = a.id::text AND action = 'analysis.submitted'),
    (SELECT array_agg(id::text) FROM deliveries WHERE analysis_id = a.id)
FROM analyses a JOIN papers p ON p.id = a.paper
"""


class Service:
    """`bootdiag serve` with its embedded Postgres. Like systemd, we start it again if it dies."""

    def __init__(self, folder):
        self._folder, self._servers = folder, []
        self.database = EmbeddedPostgres(folder).url
        self._start()

    def _start(self):
        settings = {"webhook_allow": "127.0.0.1/32", "webhook_retry_seconds": 0.1}
        self._servers.append(Server(data_dir=self._folder, **settings))
        self.url = self._servers[-1].url

    def close(self):
        for server in reversed(self._servers):
            server.__exit__()

    def kill(self, victim, rng):
        """SIGKILL, to one process of this kind."""
        server = self._servers[-1]
        server.family()  # so that its orphans are known
        if victim in {"API", "everything"}:
            others = [*server.family(), *self._postgres()] if victim == "everything" else []
            server.process.kill()
            for process in others:
                _killed(process)
            server.process.wait()
            self._start()
            return

        if victim == "forker" and not server.family(victim):
            for child in server.family("quick"):  # a forker is replaced only when a child is needed
                _killed(child)

        def kill_one():
            found = self._of_kind(victim)
            busy = [process for process in found if _is_running(process)]
            return found and _killed(rng.choice(busy or found))

        eventually(kill_one, _PATIENCE)

    def is_drained(self):
        """Whether no job is left. Postgres may still be recovering from the last kill."""
        with contextlib.suppress(psycopg.OperationalError):
            return query(self.database, "SELECT count(*) FROM procrastinate_jobs") == [(0,)]
        return False

    def state(self):
        """What explains a service that does not recover."""
        log = self._servers[-1].log.splitlines()
        troubles = [line for line in log if '"level": "info"' not in line]
        names = [process.name() for process in self._servers[-1].family()]
        return "\n".join([*troubles[-30:], f"Processes: {names}"])

    def _of_kind(self, victim):
        if victim == "postmaster":
            return self._postgres()[:1]
        if not victim.startswith("Postgres"):
            return self._servers[-1].family(victim)
        with contextlib.suppress(psutil.Error):
            return [
                process
                for process in self._postgres()[1:]
                if ("[local]" in " ".join(process.cmdline())) == victim.endswith("backend")
            ]
        return []

    def _postgres(self):
        """The postmaster that one of our servers started, and its children."""
        ours = {process for server in self._servers for process in server.family("postgres")}
        with contextlib.suppress(OSError, IndexError, psutil.Error):
            pid = int((self._folder / "postgres/data/postmaster.pid").read_text().split()[0])
            if (postmaster := psutil.Process(pid)) in ours:
                return alive([postmaster, *postmaster.children()])
        return []


def _is_running(process):
    with contextlib.suppress(psutil.Error):
        return process.status() == psutil.STATUS_RUNNING
    return False


def _killed(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        process.kill()
        return True
    return False


def request(number):
    """In turn: JSON with an idempotency key and without, an upload, and a long queue's job."""
    paper, draws = f"P{number}", normal_draws(1000, number)
    if number % 4 == 2:
        file = "\n".join(map(str, draws.tolist())).encode()
        parts = {"files": {"replicates": file}, "data": {"estimate": "0", "paper_id": paper}}
        return "/v1/diagnostics/files", parts
    if number % 4 == 3:
        asked = {"model": "uniform", "data": abs(draws[:20]).tolist(), "paper_id": paper}
        return "/v1/implicit-bootstrap", {"json": asked}
    headers = {} if number % 4 else {"Idempotency-Key": paper}
    return "/v1/diagnostics", {"json": body(number, 1000, paper_id=paper), "headers": headers}


class Load:
    """Clients that send each request again until it is accepted, as the manual tells them to."""

    def __init__(self, service):
        self._service, self._numbers = service, itertools.count()
        self.accepted, self.turned_away, self.stop = {}, Counter(), threading.Event()

    def client(self):
        with httpx.Client(trust_env=False, verify=False, timeout=60) as http:
            while not self.stop.is_set():
                path, parts = request(number := next(self._numbers))
                while not (analysis := self._tried(http, path, parts)):
                    time.sleep(0.1)
                self.accepted[f"P{number}"] = analysis["id"]

    def _tried(self, http, path, parts):
        try:
            answer = http.post(f"{self._service.url}{path}?wait=0.2", **parts)
        except httpx.TransportError:
            self.turned_away["no connection"] += 1
            return None
        if answer.is_error:
            self.turned_away[answer.status_code] += 1
            return None
        return answer.json()


def check(service, load, received):
    rows = query(service.database, _COUNTS)
    heard = {(orjson.loads(sent)["data"]["id"], given["webhook-id"]) for sent, given, _ in received}
    whole, doubled = set(), len(rows) - len({row[0] for row in rows})
    for paper, analysis, status, _, distances, lines, deliveries in rows:
        doubled += len(distances or ()) > 1 or lines > 1 or len(deliveries or ()) > 1
        number = int(paper[1:])
        right = status == "succeeded" and distances and lines and deliveries
        if right and number % 4 != 3:
            expected = diagnose(normal_draws(1000, number), 0).default_normal.sk
            right = abs(distances[0] - expected) < 1e-12
        if right and (analysis, deliveries[0]) in heard:
            whole.add((paper, analysis))
    ((endings,),) = query(service.database, "SELECT sum(count)::int FROM job_times")
    say(f"{len(load.accepted):,} accepted, of which {sum(row[3] > 1 for row in rows)} ran again")
    say(f"Tries turned away: {dict(load.turned_away)}")
    say(f"Endings: {dict(Counter(row[2] for row in rows))}")
    say(f"Webhook messages that came twice, under the same ID: {len(received) - len(heard)}")
    target("lost", len(load.accepted.items() - whole), at_most=0)
    target("doubled", doubled + max(endings - len(rows), 0), at_most=0)
    unexpected = sum(n for why, n in load.turned_away.items() if why not in {"no connection", 503})
    target("errors other than 503", unexpected, at_most=0)


def run():
    rng = random.Random(0)
    victims = rng.sample(VICTIMS * (KILLS // len(VICTIMS)), KILLS)
    with (
        scratch_folder() as folder,
        receiver() as (hook, received),
        contextlib.closing(Service(folder)) as service,
    ):
        httpx.post(f"{service.url}/v1/webhooks", json={"url": hook}, trust_env=False)
        load, started = Load(service), time.monotonic()
        with ThreadPoolExecutor(CLIENTS) as threads:
            clients = [threads.submit(load.client) for _ in range(CLIENTS)]
            try:
                for done, victim in enumerate(victims):  # each time, once results are coming again
                    before = len(received)
                    eventually(lambda before=before: len(received) > before + 10, _PATIENCE)
                    time.sleep(rng.uniform(0, 0.3))
                    service.kill(victim, rng)
                    if done % 20 == 19:
                        say(f"{done + 1} kills after {time.monotonic() - started:.0f} s")
            except AssertionError:
                say(f"Stuck before kill {done + 1}, of the {victim}:\n{service.state()}")
                raise
            finally:
                load.stop.set()
        for client in clients:
            client.result()
        eventually(service.is_drained, 1800)
        say(f"{KILLS} kills in {time.monotonic() - started:.0f} s, as many of each of: {VICTIMS}")
        check(service, load, received)
