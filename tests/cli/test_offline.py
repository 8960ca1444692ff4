import json

import pandas as pd
from typer.testing import CliRunner

from bootdiag.cli import offline
from bootdiag.cli.main import ANALYSES, complete
from bootdiag.kinds.registry import KINDS
from tests.support.files import A, B
from tests.support.servers import command


def test_it_prints_a_verdict_and_writes_plots_and_tables_with_no_database(tmp_path):
    pd.DataFrame({"[bold]a": A, "b": B}).to_csv(tmp_path / "draws.csv")
    ended = command(
        *("diagnose", "draws.csv", "--estimate", 1500, "--estimate", -9),
        *("--plots", "out", "--plot-format", "pdf", "--tables", "out", "--all"),
        cwd=tmp_path,
        data_dir=tmp_path / "data",
        database_url="nonsense",
    )
    assert ended.returncode == 0, ended.stderr
    assert "[bold]a: " in ended.stdout
    assert ended.stdout.startswith("Check the input of b")
    assert (tmp_path / "out/2-cdf.pdf").read_bytes().startswith(b"%PDF")
    assert len(pd.read_csv(tmp_path / "out/table.csv")) == 2
    assert not (tmp_path / "data").exists()


def test_it_reads_standard_input():
    ended = command("diagnose", "-", "--estimate", 0, "--json", stdin=" ".join(map(str, B)))
    assert json.loads(ended.stdout)["objects"][0]["replicates"]["used"] == 40


def test_an_error_is_one_message(tmp_path):
    (tmp_path / "long").write_text("1.5\n" * 900_000)
    for ended, words in (
        (command("diagnose", tmp_path / "absent"), "No such file"),
        (command("diagnose", "-", stdin="1.5\n2.5\n"), "never guessed"),
        (command("diagnose", tmp_path / "long", read_seconds=0.01), "within 0.01 seconds"),
    ):
        assert (ended.returncode, ended.stdout) == (1, "")
        assert words in ended.stderr
        assert "Traceback" not in ended.stderr


def test_named_plots_do_not_overwrite_each_other(tmp_path, monkeypatch):
    monkeypatch.setattr(offline, "draw", lambda kind, plot, *rest: str(plot).encode())
    names = "a/b", "A:B", "con.x"
    pd.DataFrame(dict(zip(names, (A, B, A[::-1]), strict=True))).to_csv(tmp_path / "draws.csv")
    arguments = "diagnose", tmp_path / "draws.csv", "--estimate", "[1500, 0, 1500]"
    arguments += "--plots", tmp_path, "--named-plots"
    assert CliRunner().invoke(complete("diagnose"), list(map(str, arguments))).exit_code == 0
    written = {file.name: file.read_text() for file in tmp_path.glob("*-pp.svg")}
    assert written == {"a-b-pp.svg": "1-pp", "2-A-B-pp.svg": "2-pp", "con_x-pp.svg": "3-pp"}


def test_every_kind_has_a_command():
    assert (
        [kind for kind, _ in ANALYSES.values()] == list(KINDS) == [k.name for k in KINDS.values()]
    )
