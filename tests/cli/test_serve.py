import os
import signal
import socket

import pytest

from tests.support.reference import assert_matches_census, body, census, needs_shared
from tests.support.servers import Server, command, refused


@needs_shared
def test_the_census_over_http_survives_a_restart(folder):
    above = {"default_normal": 0.0, "closest_normal": 0.0}
    with Server(data_dir=folder) as server:
        for paper, objects in census().items():
            found = server.analyse({"paper_id": paper, "objects": objects})["result"]["objects"]
            assert_matches_census(paper, found)
            for normal in above:
                above[normal] += sum(o[normal]["sk"] > 0.1 for o in found) / len(found) / 14
    assert list(above.values()) == pytest.approx([0.7216, 0.1003], abs=5e-5)
    with Server(data_dir=folder) as server:
        rows = server.items("/v1/diagnostics", paper_id="Weaver_2021")
        assert len(rows) == 13
        for row in rows:
            for name in ("pp", "cdf"):
                assert b"<svg" in server.http.get(row["plots"][name]).content


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_the_example_is_printed_and_a_signal_stops_everything(folder, number):
    closed = folder / "closed to others"
    closed.mkdir(mode=0o700)
    with Server("--example", data_dir=closed / ("a long, long name " * 8)) as server:
        assert "Revise" in server.http.get(server.printed(r"Report: (\S+)")).text
        servers = [process for process in server.family() if process.name() == "postgres"]
        assert servers
        assert all(process.uids().effective != 0 for process in servers)
        assert server.stop(number) == 0
        assert server.family() == []
    assert closed.stat().st_mode & 0o777 == 0o700


def test_a_public_url_ends_keyless_access(postgres):
    with Server(database_url=postgres.new_database(), public_url="https://x.example") as server:
        refused(server.http.post("/v1/diagnostics", json=body()), 401)


def test_data_of_another_major_version_are_refused_untouched(folder):
    data = folder / "postgres" / "data"
    data.mkdir(parents=True)
    (data / "PG_VERSION").write_text("14\n")
    ended = command("migrate", data_dir=folder)
    assert ended.returncode == 1
    assert "Postgres 14" in ended.stderr
    assert os.listdir(data) == ["PG_VERSION"]  # noqa: PTH208


def test_set_up_errors_are_one_message(folder):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        for ended, words in (
            (command("serve", "--port", taken.getsockname()[1], data_dir=folder), "--port"),
            (command("migrate", database_url="mysql://x"), "BOOTDIAG_DATABASE_URL"),
            (command("migrate", database_url=f"postgresql:///x?host={folder}"), "Cannot reach"),
        ):
            assert ended.returncode == 1
            assert words in ended.stderr
            assert "Traceback" not in ended.stderr
