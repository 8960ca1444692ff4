"""The R package, installed once into a library of the tests' own."""

import functools
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.support.reference import ROOT
from tests.support.servers import environment

SOURCE = ROOT / "clients" / "r"


@functools.cache
def _library():
    folder = tempfile.TemporaryDirectory()
    subprocess.run(
        ["R", "CMD", "INSTALL", "--no-byte-compile", "-l", folder.name, SOURCE],
        check=True,
        capture_output=True,
    )
    return folder


def users_environment(**settings):
    """That of a user who has the command and the R package."""
    return environment(**settings) | {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        "R_LIBS": _library().name,
        "no_proxy": "127.0.0.1",
    }


def run_r(*arguments, cwd, program="Rscript", **settings):
    """What R prints, in a run that must succeed."""
    env = users_environment(**settings)
    ended = subprocess.run([program, *arguments], cwd=cwd, env=env, capture_output=True, text=True)
    assert ended.returncode == 0, ended.stdout[-4000:] + ended.stderr[-4000:]
    return ended.stdout
