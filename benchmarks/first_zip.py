"""the first zip of a paper with 20 estimates, beside the first release's"""

import contextlib
import io
import subprocess
import tarfile
import time
import zipfile

import numpy as np

from benchmarks.measure import say, target
from tests.support.reference import ROOT, normal_draws
from tests.support.servers import BOOTDIAG, Postgres, Server, scratch_folder

RELEASE = "5d86d83"
ZIP = "/v1/reports?paper_id={}&format=zip"


def paper_of(paper_id, estimates, *, skewed):
    """A request in which some estimates are skewed enough to need attention."""
    objects = []
    for position in range(estimates):
        draws = normal_draws(1000, position)
        draws = np.expm1(draws) if position < skewed else draws
        objects.append({"name": f"b{position}", "estimate": 1, "replicates": (1 + draws).tolist()})
    return {"paper_id": paper_id, "objects": objects}


def first_zip(server, paper):
    """Its seconds, and how many plots it holds."""
    server.analyse(paper)
    started = time.perf_counter()
    response = server.http.get(ZIP.format(paper["paper_id"]))
    took = time.perf_counter() - started
    names = zipfile.ZipFile(io.BytesIO(response.content)).namelist()
    return took, sum(name.endswith((".svg", ".pdf", ".png")) for name in names)


def run():
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True)
    if archive.returncode:
        say(f"Commit {RELEASE} is not in this checkout, so the comparison with it is left out.")
        return
    with scratch_folder() as folder, Postgres(folder) as postgres, contextlib.ExitStack() as stack:
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(folder / "release")
        servers = [
            stack.enter_context(
                Server(
                    program=BOOTDIAG,
                    env={"PYTHONPATH": str(checkout / "service")},
                    database_url=postgres.new_database(),
                )
            )
            for checkout in (ROOT, folder / "release")
        ]
        for skewed in (5, 20):
            papers = [paper_of(f"P{skewed}-{turn}", 20, skewed=skewed) for turn in range(5)]
            found = [[first_zip(server, paper) for server in servers] for paper in papers]
            (ours, plots), (theirs, their_plots) = np.median(found, axis=0)
            say(f"{ours:.2f} s, {plots:.0f} plots; released: {theirs:.2f} s, {their_plots:.0f}")
            target(
                f"first zip, {skewed} of 20 skewed / the release's", ours / theirs, at_most=1 / 3
            )
