import json
import re
import shutil
import stat
import subprocess
import sys

import pytest
import yaml
from prometheus_client.parser import text_string_to_metric_families

from bootdiag.settings import Settings
from tests.support.reference import ROOT, body, needs
from tests.support.servers import (
    Process,
    Server,
    assert_all_finished,
    bearer,
    command,
    environment,
    long_job,
    refused,
)


def test_a_backup_moves_everything_from_the_embedded_postgres_to_another(postgres, folder):
    file, target = folder / "backup.zip", postgres.new_database()
    report = "/v1/reports?paper_id=kept&format=zip"
    with Server(data_dir=folder / "data") as server:
        server.http.headers.update(key := bearer(server.first_key()))
        first = server.analyse(body(paper_id="Kept", name="tab \\N é"))
        before = server.http.get(report).content
        server.under_way(unended := server.start(long_job(5)))
        assert command("backup", file, data_dir=folder / "data").returncode == 0
        server.http.delete(unended)
    assert stat.S_IMODE(file.stat().st_mode) == 0o600
    (folder / "cut.zip").write_bytes(file.read_bytes()[:-99])
    assert "damaged" in command("restore", folder / "cut.zip", database_url=target).stderr
    assert command("restore", file, database_url=target).stdout == "Restored 2 analyses.\n"
    assert "already holds data" in command("restore", file, database_url=target).stderr
    with Server(database_url=target) as moved:
        assert moved.http.get(first["report_url"].replace(server.url, "")).status_code == 200
        moved.http.headers.update(key)
        assert moved.http.get(report).content == before
        new = moved.start(body(paper_id="New"), "diagnostics")
        assert_all_finished(moved, [f"/v1/analyses/{first['id']}", unended, new])


@needs("docker-compose")
def test_compose_builds_one_image_once_and_passes_on_every_setting(tmp_path):
    shutil.copy(ROOT / "docker-compose.yml", tmp_path)
    given = {f"BOOTDIAG_{name.upper()}": f"my-{name}" for name in Settings.model_fields}
    del given["BOOTDIAG_DATA_DIR"]  # only the embedded Postgres has one
    lines = [f"{name}={value}\n" for name, value in (given | {"POSTGRES_PASSWORD": "p"}).items()]
    (tmp_path / ".env").write_text("".join(lines))
    resolved = subprocess.run(
        ["docker-compose", "config"],  # this needs no engine
        cwd=tmp_path,
        env=environment() | {"DOCKER_HOST": f"unix://{tmp_path}/none"},
        capture_output=True,
        check=True,
    )
    services = yaml.safe_load(resolved.stdout)["services"]
    assert [name for name, service in services.items() if "build" in service] == ["migrate"]
    for name in ("migrate", "api", "worker"):
        assert services[name]["environment"] == given | {"PGPASSWORD": "p"}
        assert services[name]["image"] == "bootdiag"
    written = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
    assert {written[name]["pull_policy"] for name in ("api", "worker")} == {"never"}


def test_the_compose_files_commands_with_two_instances_and_two_workers(postgres):
    services = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
    assert ":?" in services["postgres"]["environment"]["POSTGRES_PASSWORD"]
    given = {
        "BOOTDIAG_DATABASE_URL": postgres.new_database(),
        "BOOTDIAG_PUBLIC_URL": "https://bootdiag.example",
        "BOOTDIAG_METRICS_TOKEN": "m" * 16,
    }
    settings = {
        name.removeprefix("BOOTDIAG_").lower(): given.get(name, "")
        for name in services["api"]["environment"]
        if name.startswith("BOOTDIAG_")
    }
    serve = [part.replace("0.0.0.0", "127.0.0.1") for part in services["api"]["command"][1:]]
    assert command(*services["migrate"]["command"], **settings).returncode == 0
    with (
        Process(*services["worker"]["command"], **settings) as first_worker,
        Process(*services["worker"]["command"], **settings) as second_worker,
        Server(*serve, **settings) as one,
        Server(*serve, **settings) as two,
    ):
        refused(one.http.get("/v1/papers"), 401)
        key = bearer(one.first_key())
        for server in (one, two):
            server.http.headers.update(key)
        paths = [(one, two)[seed % 2].start(long_job(1, seed=seed)) for seed in range(4)]
        analysis = one.analyse(body(name="Private name"), headers={"X-Request-ID": "mine"})
        plot = analysis["result"]["objects"][0]["plots"]["pp"]
        assert two.http.get(plot.removeprefix("https://bootdiag.example")).status_code == 200
        assert_all_finished(two, [*paths, f"/v1/analyses/{analysis['id']}"])
        assert all("analysis succeeded" in worker.log for worker in (first_worker, second_worker))

        check = json.loads(
            re.search(r"HEALTHCHECK .*CMD (.*)", (ROOT / "Dockerfile").read_text())[1]
        )
        subprocess.run(
            [sys.executable, "-c", check[2].replace("8000", one.url.split(":")[2])], check=True
        )
        refused(one.http.get("/metrics"), 401)
        text = one.http.get("/metrics", headers=bearer("m" * 16)).text
        samples = [s for family in text_string_to_metric_families(text) for s in family.samples]
        assert sum(s.value for s in samples if s.name == "bootdiag_job_seconds_count") == 5
        assert {"bootdiag_requests_total", "bootdiag_queue_depth"} <= {s.name for s in samples}
        lines = [json.loads(line) for line in one.log.splitlines() if "ready at" not in line]
        assert any(line.get("request_id") == "mine" for line in lines)
        assert "Private" not in one.log + first_worker.log + second_worker.log + text


@pytest.mark.parametrize("only_webhooks", [False, True])
def test_schemathesis_finds_no_500_and_nothing_outside_the_schema(
    postgres, tmp_path, only_webhooks
):
    # Apart, so that no analysis ends where a made-up webhook is set, and nothing is sent to one.
    with Server(database_url=postgres.new_database(), max_cost=1) as server:
        server.analyse(body(paper_id="AER-2021-0121"))
        assert server.http.get("/openapi.json").is_success  # the first outlasts Schemathesis's wait
        checks = "not_a_server_error,status_code_conformance,content_type_conformance"
        ended = subprocess.run(
            [
                *(sys.executable, "-m", "schemathesis.cli", "run", f"{server.url}/openapi.json"),
                *("--header", f"Authorization: Bearer {server.first_key()}", "--seed", "1"),
                *("--checks", f"{checks},response_schema_conformance", "--max-examples", "15"),
                *("--phases", "examples,fuzzing", "--suppress-health-check", "all", "--no-color"),
                *(f"--{'include' if only_webhooks else 'exclude'}-tag", "Webhooks"),
            ],
            cwd=tmp_path,
            capture_output=True,
            text=True,
        )
        assert ended.returncode == 0, ended.stdout[-6000:] + ended.stderr
        assert re.search(r"[1-9]\d+ generated", ended.stdout)
        assert '"level": "error"' not in server.log
