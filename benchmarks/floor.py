"""the service beside a bare app on the same Postgres"""

import contextlib
import re
import sys
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import psutil

from benchmarks.callers import Caller, new_requests
from benchmarks.measure import say, target
from tests.support.servers import (
    BOOTDIAG,
    Postgres,
    Process,
    Server,
    bearer,
    eventually,
    query,
    scratch_folder,
)

ROUNDS, CLIENTS = 10, 16


class Contender:
    """A server, the way it is called, and what has been measured of it."""

    def __init__(self, process, url, database, headers=None, **fields):
        self._process, self._database, self._fields = process, database, fields
        self._callers = [Caller(url, headers) for _ in range(CLIENTS)]
        self.forget()

    def forget(self):
        self.singles, self.crowds, self.cpu = [], [], Counter()

    def alone(self, amount):
        requests = new_requests(amount, **self._fields)
        self.singles += [self._callers[0].post(request)[0] for request in requests]

    def crowded(self, each):
        def client(caller, requests):
            for request in requests:
                caller.post(request)

        shares = [new_requests(each, **self._fields) for _ in self._callers]
        before, started = self._cpu_seconds(), time.perf_counter()
        with ThreadPoolExecutor(CLIENTS) as threads:
            list(threads.map(client, self._callers, shares))
        self.crowds.append((time.perf_counter() - started) / (each * CLIENTS))
        for (_, role), seconds in (self._cpu_seconds() - before).items():
            self.cpu[role] += seconds / (each * CLIENTS)

    def describe(self, name):
        median, high = 1000 * np.percentile(self.singles, [50, 99])
        cpu = {role: 1000 * seconds / len(self.crowds) for role, seconds in self.cpu.items()}
        parts = ", ".join(f"{role} {ms:.1f}" for role, ms in sorted(cpu.items()))
        say(
            f"{name}: median {median:.1f} ms, 99th percentile {high:.1f} ms; "
            f"{1 / np.median(self.crowds):.0f} a second for {CLIENTS} clients, "
            f"at {sum(cpu.values()):.1f} ms of CPU time each ({parts})"
        )

    def _cpu_seconds(self):
        backends = "SELECT pid FROM pg_stat_activity WHERE datname = current_database()"
        roles = {pid: "Postgres" for (pid,) in query(self._database, backends)}
        roles |= {process.pid: "children" for process in self._process.family()}
        roles |= {process.pid: "worker" for process in self._process.family("worker")}
        found = Counter()
        for pid, role in (roles | {self._process.process.pid: "API"}).items():
            with contextlib.suppress(psutil.Error):
                found[pid, role] = sum(psutil.Process(pid).cpu_times()[:2])
        return found


def run():
    with scratch_folder() as folder, Postgres(folder) as postgres, contextlib.ExitStack() as stack:

        def ours(keyed, **fields):
            database = postgres.new_database()
            server = stack.enter_context(Server(program=BOOTDIAG, database_url=database))
            key = bearer(server.first_key()) if keyed else None
            return Contender(server, server.url, database, key, **fields)

        bare_app = sys.executable, "-m", "benchmarks.bare_app"
        bare = stack.enter_context(Process(database := postgres.new_database(), program=bare_app))
        url = eventually(lambda: re.search(r"ready at (\S+)", bare.log))[1]
        floor = Contender(bare, url, database)
        contenders = {"bootdiag": ours(False), "with a key and a paper": ours(True, paper_id="P")}
        everyone = {"the floor": floor, **contenders}
        for turn in range(1 + ROUNDS):  # in turns, so that a busy moment slows all alike
            for contender in everyone.values():
                contender.alone(40)
                contender.crowded(15)
                if not turn:
                    contender.forget()
    for name, contender in everyone.items():
        contender.describe(name)
    for name, contender in contenders.items():
        ratio = np.median(contender.singles) / np.median(floor.singles)
        target(f"median POST, {name} / the floor", ratio, at_most=2)
        ratio = np.median(contender.crowds) / np.median(floor.crowds)
        target(f"time for {CLIENTS} clients, {name} / the floor", ratio, at_most=2)
