import json

import pandas as pd

from tests.support.files import A, B
from tests.support.servers import command


def test_it_prints_a_verdict_and_writes_plots_and_tables_with_no_database(tmp_path):
    pd.DataFrame({"[bold]a": A, "b": B}).to_csv(tmp_path / "draws.csv")
    ended = command(
        *("diagnose", "draws.csv", "--estimate", 1500, "--estimate", -9),
        *("--plots", "out", "--plot-format", "pdf", "--tables", "out"),
        cwd=tmp_path,
        data_dir=tmp_path / "data",
        database_url="nonsense",
    )
    assert ended.returncode == 0, ended.stderr
    assert "[bold]a: " in ended.stdout
    assert "Every replicate is above the estimate" in ended.stdout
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
