"""Real processes on loopback, which end with the test that started them."""

import contextlib
import functools
import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import time
import uuid
from pathlib import Path

import httpx
import psutil
import psycopg

from bootdiag import resample
from bootdiag.store.binaries import DEBIAN, MAJOR_VERSION
from bootdiag.store.embedded import EmbeddedPostgres
from tests.support.warm import Fork

BOOTDIAG = (sys.executable, "-m", "bootdiag")
LONG_DATA = [(i * i) % 101 for i in range(10_000)]
LONG_DRAWS = 12_000  # of LONG_DATA: enough for the long queue


@contextlib.contextmanager
def scratch_folder():
    """Unlike pytest's own, this is open to the `nobody` that runs Postgres for root."""
    folder = Path(tempfile.mkdtemp(prefix="bootdiag-test-"))
    folder.chmod(0o755)
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def environment(**settings):
    outside = {k: v for k, v in os.environ.items() if not k.startswith("BOOTDIAG_")}
    return outside | {f"BOOTDIAG_{name.upper()}": str(value) for name, value in settings.items()}


def python(*arguments, env=None, cwd=None, stdin=None):
    """Run a Python program to its end, in a fork of the warm interpreter."""
    with scratch_folder() as folder:
        streams = {name: folder / name for name in ("stdin", "stdout", "stderr")}
        for name, file in streams.items():
            file.write_text(stdin or "" if name == "stdin" else "")
        fork = Fork(arguments, env=env or environment(), cwd=cwd, **streams)
        try:
            status = fork.wait(200)
        finally:
            fork.kill()
        printed = streams["stdout"].read_text(), streams["stderr"].read_text()
    return subprocess.CompletedProcess(arguments, status, *printed)


def command(*arguments, cwd=None, stdin=None, **settings):
    """Run the command line to its end."""
    env = environment(**settings) | {"COLUMNS": "120"}
    return python("-m", "bootdiag", *arguments, env=env, cwd=cwd, stdin=stdin)


def eventually(look, seconds=60):
    """The first true value of `look()`."""
    deadline = time.monotonic() + seconds
    while not (seen := look()):
        assert time.monotonic() < deadline, "It never happened"
        time.sleep(0.05)
    return seen


def alive(processes):
    found = []
    for process in processes:
        with contextlib.suppress(psutil.Error):
            if process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                found.append(process)
    return found


def peak_mb(process):
    """The most memory that a process has held."""
    return (
        int(re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text())[1]) / 1000
    )


def query(url, statement, *parameters):
    with psycopg.connect(url, autocommit=True) as connection:
        cursor = connection.execute(statement, parameters or None)
        return cursor.fetchall() if cursor.description else None


def debian_postgres():
    """The newest major version among Debian's builds here, from 15 on."""
    found = [server.parents[1].name for server in DEBIAN.glob("[1-9][0-9]/bin/postgres")]
    return max((major for major in found if major >= "15"), default=None)


class Postgres(contextlib.ExitStack):
    """A Postgres that servers reach as they would an external one."""

    def __init__(self, folder, major=None):
        super().__init__()
        self.embedded = EmbeddedPostgres(folder, major or MAJOR_VERSION)
        self.enter_context(self.embedded.in_use())

    def new_database(self):
        name = f"d{uuid.uuid4().hex}"
        query(self.embedded.url, f"CREATE DATABASE {name}")
        return self.embedded.url.replace("/postgres?", f"/{name}?")


class Process:
    """A long-running command, with its output in `log`. A `program` starts a new interpreter."""

    def __init__(self, *arguments, program=None, popen=None, env=None, **settings):
        self.settings = settings
        self._log = tempfile.NamedTemporaryFile("a+b")  # noqa: SIM115
        env = environment(**settings) | (env or {})
        if program:
            streams = {"stdin": subprocess.DEVNULL, "stdout": self._log, "stderr": self._log}
            self.process = subprocess.Popen(
                [*program, *arguments], env=env, **streams, **popen or {}
            )
        else:
            streams = {"stdout": self._log.name, "stderr": self._log.name}
            self.process = Fork(["-m", "bootdiag", *arguments], env=env, **streams)
        self._seen = set()

    @property
    def log(self):
        return os.pread(self._log.fileno(), 1 << 28, 0).decode()

    def family(self, *roles):
        """The live processes that this one started, perhaps only those with these roles."""
        with contextlib.suppress(psutil.Error):
            self._seen.update(psutil.Process(self.process.pid).children(recursive=True))
        found = []
        for process in alive(self._seen):
            with contextlib.suppress(psutil.Error):
                if not roles or process.name().removeprefix("bootdiag-") in roles:
                    found.append(process)
        return found

    def stop(self, number=signal.SIGTERM):
        self.family()
        self.process.send_signal(number)
        return self.process.wait(60)

    def kill_all(self):
        for process in [*self.family(), self.process]:
            with contextlib.suppress(psutil.Error):
                process.kill()
        self.process.wait()

    def __enter__(self):
        return self

    def __exit__(self, *error):
        try:
            if self.process.poll() is None:
                self.stop()
        finally:
            self.kill_all()
            self._log.close()


class Server(Process):
    """`bootdiag serve` on a free port, ready for requests."""

    def __init__(self, *arguments, once=r"ready at (\S+)", **options):
        super().__init__("serve", "--port", "0", *arguments, **options)
        try:
            self.url = self.printed(once)
        except BaseException:
            super().__exit__()
            raise
        self.http = httpx.Client(base_url=self.url, timeout=90, trust_env=False, verify=False)

    def printed(self, pattern):
        def look():
            found = re.search(pattern, self.log)
            assert found or self.process.poll() is None, self.log
            return found

        return eventually(look, 120)[1]

    def analyse(self, body, kind="diagnostics", **options):
        """The analysis of a request that must succeed."""
        return succeeded(self.http.post(f"/v1/{kind}", json=body, **options))

    def upload(self, files, kind="diagnostics", headers=None, **fields):
        parts = {
            name: ("upload", file if isinstance(file, bytes) else file.read_bytes())
            for name, file in files.items()
        }
        return self.http.post(f"/v1/{kind}/files", files=parts, data=fields, headers=headers)

    def first_key(self, workspace="journal"):
        """An editor's key, made by the operator's command."""
        where = {k: v for k, v in self.settings.items() if k in {"database_url", "data_dir"}}
        ended = command("keys", "create", "--workspace", workspace, "--role", "editor", **where)
        assert re.fullmatch(r"\S+\n", ended.stdout), ended.stderr
        return ended.stdout.strip()

    def issue(self, editor, role, **fields):
        response = self.http.post("/v1/keys", json={"role": role, **fields}, headers=bearer(editor))
        assert response.status_code == 201, response.text
        return response.json()

    def start(self, body, kind="resamples", **options):
        """The path of an analysis that is accepted, without waiting for it."""
        response = self.http.post(f"/v1/{kind}?wait=0", json=body, **options)
        assert response.status_code in {201, 202}, response.text
        return f"/v1/analyses/{response.json()['id']}"

    def under_way(self, path, **options):
        """Wait until the analysis has made progress."""
        assert eventually(lambda: self.http.get(path, **options).json()["progress"]) < 1

    def ended(self, path):
        return self.http.get(path, params={"wait": 80}).json()

    def items(self, path, **filters):
        response = self.http.get(path, params=filters)
        assert response.status_code == 200, response.text
        return response.json()["items"]

    def __exit__(self, *error):
        self.http.close()
        super().__exit__(*error)


def succeeded(response):
    assert response.status_code == 201, response.text
    assert response.json()["status"] == "succeeded", response.text
    return response.json()


def refused(response, status=422):
    """The problem in a response that must be one."""
    assert response.status_code == status, response.text
    assert response.headers["content-type"] == "application/problem+json"
    return response.json()


def bearer(key):
    return {"Authorization": f"Bearer {key}"}


def long_job(seconds=3, **fields):
    """A request for /v1/resamples that takes the long queue, and very roughly so long."""
    draws = max(LONG_DRAWS, int(seconds * min(_draws_a_second(), LONG_DRAWS)))
    return {"data": LONG_DATA, "statistic": "mean", "draws": draws, **fields}


@functools.cache
def _draws_a_second():
    start = time.thread_time()
    resample(LONG_DATA, "mean", draws=1000)
    return 1000 / (time.thread_time() - start)


def assert_all_finished(server, accepted, failed=0):
    """Accepted equals finished, and neither an analysis nor an object is stored twice."""

    def unended():
        response = server.http.get("/v1/analyses", params={"limit": 500})
        time.sleep(0.5)
        return response.is_error or {"queued", "running"} & {
            a["status"] for a in response.json()["items"]
        }

    eventually(lambda: not unended(), 120)
    time.sleep(1 if "max_requests_per_second" in server.settings else 0)
    stored = server.items("/v1/analyses", limit=500)
    assert sorted(f"/v1/analyses/{analysis['id']}" for analysis in stored) == sorted(accepted)
    done = sorted(analysis["id"] for analysis in stored if analysis["status"] == "succeeded")
    assert len(done) == len(accepted) - failed
    assert sorted(row["analysis_id"] for row in server.items("/v1/diagnostics", limit=500)) == done
