"""Each command's help starts with an example and its required options."""

import shlex

import numpy as np
import pandas as pd
import pytest
import typer

from bootdiag.cli.main import ANALYSES, complete
from bootdiag.kinds.registry import KINDS
from tests.support.servers import command


def commands(group, path=()):
    for name, found in group.commands.items():
        if hasattr(found, "commands"):
            yield from commands(found, (*path, name))
        else:
            yield " ".join((*path, name)), found


COMMANDS = dict(commands(typer.main.get_command(complete())))


@pytest.mark.parametrize("name", COMMANDS)
def test_help_starts_with_an_example_and_what_is_required(name):
    usage, opening, following, *_ = command(*name.split(), "--help").stdout.split("\n\n")
    example = opening.splitlines()[0]
    second = opening.removeprefix(example).strip() or following
    assert usage.startswith("Usage:")
    assert example.split()[0] == "Example:"
    assert f"bootdiag {name}" in example
    parameters = COMMANDS[name].params
    options = {option for found in parameters for option in (*found.opts, *found.secondary_opts)}
    named = {word.strip(",;.") for word in f"{example} {second}".split() if word.startswith("--")}
    assert named <= options
    required = [found for found in parameters if found.required]
    if required or name in ANALYSES:
        assert second.split()[0] == "Required:"
    assert all(len(line) <= 100 for line in second.splitlines())
    assert all(found.help and "None" not in found.help for found in parameters if name in ANALYSES)
    assert {found.opts[0] for found in required if found.param_type_name == "option"} <= named


def test_a_remedy_lists_last_the_options_that_do_not_change_its_report():
    *useful, last = command("quasi-bayes", "--help").stdout.split("\n\n")
    assert "--threshold" in last
    assert "--level" not in last
    assert any("--objective FILE" in part and "g' Var(g)" in part for part in useful)


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder, rng = tmp_path_factory.mktemp("examples"), np.random.default_rng(0)
    z, v, u = rng.normal(size=(3, 100))
    grid = np.linspace(-2, 2, 41)
    for name, values in {
        "replicates.csv": 1.52 + 0.31 * z,
        "bayes.csv": 1.52 + v,
        "pairs.csv": 1.52 + u,
        "data.csv": {"benefit": 3 + z, "cost": 9 + v},
        "effects.csv": {"effect": z, "se": np.exp(v / 9 - 1)},
        "grid.txt": grid,
        "q.txt": 9 * grid**2,
        "men.csv": {"wage": u + v, "school": z + v, "near": z},
        "t.csv": z,
        "losses.csv": rng.pareto(1.5, 60),
        "series.csv": z[:12],
    }.items():
        pd.DataFrame(values).to_csv(folder / name, index=False, header=isinstance(values, dict))
    return folder


@pytest.mark.parametrize("name", ANALYSES)
def test_an_analysis_runs_as_its_example_says(files, name):
    ended = command(*shlex.split(KINDS[ANALYSES[name][0]].guide.example)[1:], cwd=files)
    assert (ended.returncode, ended.stderr) == (0, "")
    assert ended.stdout
