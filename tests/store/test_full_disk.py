"""A real disk fills up: a small one in memory, which only the test's own processes see."""

import contextlib
import json
import os
import shutil
import subprocess
from pathlib import Path
from urllib.parse import quote

import pytest

from tests.support.reference import body, needs
from tests.support.servers import BOOTDIAG, Process, Server, eventually, refused

MB = 1_000_000


class SmallDisk(contextlib.ExitStack):
    def __init__(self, folder, megabytes):
        super().__init__()
        script = f'mount -t tmpfs -o size={megabytes}m tmpfs "$0" && echo mounted && exec cat'
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        holder = self.enter_context(
            subprocess.Popen(["unshare", "-rm", "sh", "-c", script, folder], **pipes)
        )
        if not holder.stdout.readline():
            self.close()
            pytest.skip("This user may not mount a file system in a namespace of its own")
        self.from_outside = Path(f"/proc/{holder.pid}/root{folder}")
        inside = f"nsenter --target {holder.pid} --user --mount --preserve-credentials"
        not_root = "unshare --map-user=1000 --map-group=1000"
        self.bootdiag = [*inside.split(), *not_root.split(), *BOOTDIAG]

    def fill(self, leaving):
        with (self.from_outside / "other files").open("ab") as file:
            if (size := shutil.disk_usage(self.from_outside).free - leaving) > 0:
                os.posix_fallocate(file.fileno(), file.tell(), size)

    def clear(self):
        (self.from_outside / "other files").unlink()


def assert_tells_of_a_full_disk(server, response):
    problem = refused(response, 503)
    assert (problem["code"], response.headers["Retry-After"]) == ("disk_full", "30")
    assert "disk is full" in problem["detail"]
    assert refused(server.http.get("/readyz"), 503)["code"] == "disk_full"
    assert server.http.get("/healthz").status_code == 200
    events = [json.loads(line) for line in server.log.splitlines() if line.startswith("{")]
    logged = [event for event in events if event["event"] == "disk full"]
    assert logged[0]["level"] == "error"
    assert "bootdiag compact" in logged[0]["remedy"]


@needs("nsenter")
def test_a_full_disk_is_told_everywhere_and_each_remedy_works(folder):
    def large(seed):
        return body(seed, 500_000, paper_id="large")

    with (
        SmallDisk(folder, 400) as disk,
        Server(program=disk.bootdiag, data_dir=folder) as server,
    ):
        kept = server.analyse(body(paper_id="kept"))
        for seed in range(6):  # more than the 16 MB by which Postgres's log may grow meanwhile
            server.analyse(large(seed))
        disk.fill(leaving=20 * MB)
        assert_tells_of_a_full_disk(server, server.http.post("/v1/diagnostics", json=large(6)))
        assert server.http.get(kept["url"]).json()["result"] == kept["result"]
        assert server.http.delete("/v1/papers/large").status_code == 204
        with Process("compact", program=disk.bootdiag, data_dir=folder) as compact:
            assert compact.process.wait(100) == 0, compact.log
        eventually(lambda: server.http.get("/readyz").is_success)
        server.analyse(body(1, paper_id="kept"))

        # To a second instance this Postgres is an external one, whose disk it cannot see.
        socket = quote(str(disk.from_outside / "run/socket"), safe="")
        url = f"postgresql://bootdiag@/postgres?host={socket}"
        with Server("--no-worker", database_url=url) as outside:
            disk.fill(leaving=0)
            eventually(lambda: not (disk.from_outside / "ballast").exists())
            # Again and again, since Postgres gives up old files in its own time.
            eventually(lambda: disk.fill(leaving=0) or outside.http.get("/readyz").is_error)
            failed = outside.http.post("/v1/diagnostics", json=body(2, 20_000))
            assert_tells_of_a_full_disk(outside, failed)
            disk.clear()
            eventually(lambda: outside.http.get("/readyz").is_success)
            outside.analyse(body(2, 20_000))
        assert len(server.items("/v1/analyses")) == 3
