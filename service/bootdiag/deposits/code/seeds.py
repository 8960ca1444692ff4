"""Whether a seed is set before a place in the code."""

import re
from collections.abc import Iterator

from bootdiag.deposits.code.masks import Language
from bootdiag.deposits.code.project import Parsed, Place, Project
from bootdiag.deposits.code.script import STATA_START, Span

_SEEDS: dict[Language, str] = {
    "stata": STATA_START + r"set[ \t]+(?:seed|rngstate)\b|\b(?:rseed|uniformseed)\(",
    "r": r"\b(?:set\.seed|with_seed|local_seed|clusterSetRNGStream|registerDoRNG|dqset\.seed)\(",
    "matlab": r"\b(?:rng|RandStream(?:\.create)?)\b|\brandn?\((?=')",
    "python": r"\b(?:seed|default_rng|RandomState|Random|SeedSequence|PCG64|MT19937|PRNGKey)\(",
    "julia": r"\b(?:seed!|srand|MersenneTwister|Xoshiro|StableRNG)\(",
}
_OPTION = re.compile(
    r"(?i)\b(?:[ri]?seed|random_state|rng)\s*(?:\(|=(?!=))\s*(?!None|NULL|FALSE|\))\S"
)
_BY_CHANCE = re.compile(r"(?i)^[\s();]*$|^\W*(?:None|NULL)\W*$|shuffle|time|clock|now\b|date")
_GENERATOR = re.compile(r"default_rng|[A-Z]\w+\($")
_DEEPEST = 4


def is_seeded(place: Place, call: Span, project: Project) -> bool | None:
    """True if this script, one that it runs or one that runs it sets a seed first."""
    script = place.script
    if _OPTION.search(script[call]):
        return True
    if script.language == "python" and (own := _own_generator(place)) is not None:
        return own
    is_global = _uses_global_generator(place, call)
    places, seen, reaches_top = [place], set(), False
    for _ in range(_DEEPEST):
        if any(_is_set_before(one, project, is_global) for one in places):
            return True
        reaches_top |= any(one.function is None for one in places)
        seen |= {(one.script.name, one.at) for one in places}
        callers = (caller for one in places for caller in project.callers(one))
        places = [caller for caller in callers if (caller.script.name, caller.at) not in seen][:24]
    if places or not reaches_top:
        return None
    # A master script may find its parts by a pattern, which we cannot follow.
    others = project.mentioning("rng" if script.language == "matlab" else "seed", script)
    return None if any(_seeds_unknown_scripts(other) for other in others) else False


def _seeds(script: Parsed, is_global: bool = False) -> Iterator[int]:
    for found in re.finditer(_SEEDS[script.language], script.code):
        if is_global and _GENERATOR.match(found[0]):
            continue
        opener = found.end() - 1
        given = (
            Span(opener, script.closer(opener))
            if found[0].endswith("(")
            else script.rest(found.end())
        )
        if not _BY_CHANCE.search(script[given]) and not script[given].startswith("="):
            yield found.end()


def _is_set_before(place: Place, project: Project, is_global: bool) -> bool:
    script, function = place.script, place.function
    for at in _seeds(script, is_global):
        if place.sees(at):
            if at < place.at or (function and at not in function and not project.callers(place)):
                return True
        elif any(
            caller.script.name == script.name and caller.at < place.at and place.sees(caller.at)
            for caller in project.callers(Place(script, at))
        ):
            return True
    return any(
        Place(other, at).function is None
        for other in project.included(place)
        for at in _seeds(other, is_global)
    )


def _uses_global_generator(place: Place, call: Span) -> bool:
    """A generator of one's own seeds only the draws that use it."""
    script = place.script
    if script.language == "julia":
        return not re.search(r"(?i)rng|twister|xoshiro", script[call])
    name = script.callee(call.start)
    return script.language == "python" and bool(re.search(r"random\.\w+$|sample$|rvs$", name))


def _own_generator(place: Place) -> bool | None:
    """Whether the generator that draws here got a seed. NumPy's global seed does not reach it."""
    script = place.script
    owner = re.search(r"([\w.]+)\.$", script.code[max(place.at - 40, 0) : place.at])
    given = script.assigned(owner[1]) if owner else []
    earlier = [
        a for a in given if a.target.startswith("self.") or (a.end < place.at and place.sees(a.at))
    ]
    made = (
        re.search(r"(?:default_rng|RandomState)\((.*)\)$", script[earlier[-1]]) if earlier else None
    )
    return not _BY_CHANCE.search(made[1]) if made else None


def _seeds_unknown_scripts(script: Parsed) -> bool:
    first = next(_seeds(script), None)
    return first is not None and any(
        at > first and Place(script, at).loops for at, _ in script.runs
    )
