"""`python -m benchmarks [NAME...]`. It fails if a target is missed."""

import importlib
import os
import sys

# One thread for every contender, as in the service's child processes.
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

NAMES = [
    "diagnosis",
    "start_up",
    "verdict",
    "methods",
    "service",
    "deposits",
    "floor",
    "first_zip",
    "costs",
    "fairness",
    "kills",
    "weak_iv",
    "weak_iv_coverage",
    "designs",
    "noisy_draws",
    "implicit_speed",
    "implicit_fit",
    "iterated",
    "remedy_costs",
    "implicit_coverage",
]


def main(names):
    from benchmarks import measure

    if unknown := set(names) - set(NAMES):
        sys.exit(f"There is no benchmark {', '.join(unknown)}. Choose from: {', '.join(NAMES)}.")
    for name in names or NAMES:
        module = importlib.import_module(f"benchmarks.{name}")
        print(f"\n## {name}: {module.__doc__}", flush=True)
        module.run()
    if measure.missed:
        sys.exit(f"\nMissed: {'; '.join(measure.missed)}")


main(sys.argv[1:])
