"""the rate of each action, by the number of replicates"""

import numpy as np

from benchmarks.measure import say, target
from tests.support.verdicts import NORMAL, OTHER_KINDS, at_distance, from_shape, rates, verdicts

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
