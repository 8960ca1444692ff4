"""Bootstrap two means and their ratio, and ask bootdiag about all three.

With BOOTDIAG_URL, and BOOTDIAG_TOKEN if it needs a key, the result is also stored on that server.
"""

import os

import numpy as np

import bootdiag
from bootdiag.client import Client

rng = np.random.default_rng(1)
benefit, cost = rng.normal(2, 1, 60), rng.normal(1, 2, 60)


def figures(rows):
    means = benefit[rows].mean(axis=-1), cost[rows].mean(axis=-1)
    return {"benefit": means[0], "cost": means[1], "ratio": means[0] / means[1]}


estimates, replicates = figures(np.arange(60)), figures(rng.integers(60, size=(1999, 60)))
for found in bootdiag.diagnose_many(replicates, estimates):
    print(f"{found.name}: {found.verdict.summary}\n")

if os.environ.get("BOOTDIAG_URL"):
    objects = [
        {"name": k, "estimate": estimates[k], "replicates": replicates[k]} for k in estimates
    ]
    with Client() as client:
        request = {"paper_id": "example-python", "objects": objects}
        print(client.analyse("diagnostics", request)["report_url"])
