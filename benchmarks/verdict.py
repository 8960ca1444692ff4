"""the rate of each action, by the number of replicates"""

import numpy as np
from scipy.special import ndtri

from benchmarks.measure import say, target
from bootdiag.stats.normality.shape import diagnose_shape
from tests.support.verdicts import NORMAL, OTHER_KINDS, at_distance, from_shape, rates, verdicts
from tests.support.whole_tables import joint_rates

SIZES = (10, 20, 50, 100, 200, 500, 1000, 2000, 10_000)
ACTIONS = ("keep", "draw_more", "revise", "check_input")


def table(name, make, sizes, runs):
    found = {size: verdicts(make, size, runs) for size in sizes}
    say(f"{name} ({runs:,} runs)\n{'replicates':>14}" + "".join(f"{size:>8,}" for size in sizes))
    for action in ACTIONS:
        say(f"{action:>14}" + "".join(f"{rates(own)[action]:>8.1%}" for own in found.values()))
    return found


def alarms(found):
    return rates(found)["revise"] + rates(found)["check_input"]


def run():
    found = table("Normal draws", NORMAL, SIZES, 2000)
    target("normal draws, revise or check_input", max(map(alarms, found.values())), at_most=0.03)
    target("normal draws, good at 500", rates(found[500], "fit")["good"], at_least=0.8)
    for name, shape in at_distance(0.1).items():
        found = table(f"At the threshold: {name}", from_shape(shape), (100, 500, 2000), 1000)
        covered = [np.mean([v.sk_upper >= 0.1 for v in own]) for own in found.values()]
        target(f"{name}, sk_upper covers", min(covered), at_least=0.95)
    for name, (make, usable) in OTHER_KINDS.items():
        found = table(name.capitalize(), make, (50, 200, 1000, 5000), 400)
        if name.startswith("under a null"):
            caught = min(rates(own)["check_input"] for own in found.values())
            target(f"{name}, caught", caught, at_least=0.95)
        elif usable:
            say(f"{'':7}revise or check_input: at most {max(map(alarms, found.values())):.1%}")
    without_estimates()
    together()


def without_estimates():
    def judged(shape, size):
        rng = np.random.default_rng(size)
        return [diagnose_shape(shape(rng.random(size))).verdict for _ in range(500)]

    worst = max(alarms(judged(ndtri, size)) for size in SIZES[:-1])
    target("shape only, normal draws, revise", worst, at_most=0.03)
    even = (np.arange(200_000) + 0.5) / 200_000
    for name in ("skew", "distant peak", "kink"):
        shape = at_distance(0.1)[name]
        truth = diagnose_shape(shape(even)).closest_normal.sk
        covered = [np.mean([v.sk_upper >= truth for v in judged(shape, j)]) for j in (200, 2000)]
        target(f"shape only, {name}, sk_upper covers", min(covered), at_least=0.95)


def together():
    found = joint_rates(runs=2000, draws=2000)
    say("Six correlated means of 150 observations (2,000 runs of 2,000 draws)")
    for band in ("normal", "percentile"):
        target(f"the {band} band covers all", found[band], at_least=0.93)
    target("familywise error", found["error"], at_most=0.06)
