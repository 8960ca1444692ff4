"""Bootstrap a ratio of means, and ask bootdiag about it. Reads BOOTDIAG_URL and BOOTDIAG_TOKEN."""

import numpy as np

from bootdiag.client import Client

rng = np.random.default_rng(1)
benefit, cost = rng.normal(2, 1, 60), rng.normal(1, 2, 60)
rows = rng.integers(60, size=(999, 60))
replicates = benefit[rows].mean(axis=1) / cost[rows].mean(axis=1)

with Client() as client:
    analysis = client.diagnose(replicates, benefit.mean() / cost.mean(), paper_id="example-python")
print(analysis["result"]["objects"][0]["recommendation"]["summary"])
print(analysis["report_url"])
