"""Which of a loop's variables hold its resamples, as opposed to estimates from them.

Some loops only draw, and another estimates later. What the first fills is the authors' data, or
indices into it: no draws, and nothing that we should ask them to publish.
"""

import re

from bootdiag.deposits.code.blocks import Block
from bootdiag.deposits.code.draws import Grade, draws
from bootdiag.deposits.code.project import Parsed
from bootdiag.deposits.code.script import Span, word

_REARRANGES = re.compile(
    r"(?i)(?:.*[.:])?(?:length|len|nrow|size|numel|n|range|arange|seq\w*|unique|eachindex|axes|c"
    r"|ceil\w*|floor|fix|int|which|where|findall|isequal|isin|repeat|rep|take|slice|sort|copy|vec"
    r"|reset_index|merge|\w*_join|group_by|ungroup|do\.call|[cr]bind\w*|bind_rows|[hv]?cat|concat\w*"
    r"|list|unlist|(?:as)?array|data\.?frame|append|push!|function|[ls]apply|map|replicate|collect)"
)
_CALL = re.compile(r"[^\W\d][\w.:!]*+(?=\()")
_PRODUCT = re.compile(r"@|%\*%|\\|'\s*\*")
_APPEND = re.compile(r"([\w.]+)\.append\(|push!\(\s*([\w.]+)")


def resamples(script: Parsed, loop: Block) -> set[str]:
    """The variables in a loop that get what it drew, at most rearranged."""
    steps: list[tuple[Span, list[str]]] = [
        (one, one.names) for one in script.assignments if one.at in loop
    ]
    for found in _APPEND.finditer(script.code, loop.start, loop.end):
        steps.append((script.rest(found.start()), [found[1] or found[2]]))
    held: set[str] = set()
    for value, names in sorted(steps, key=lambda step: step[0].start)[:200]:
        if is_resample(script, value, held):
            held.update(names)
        else:
            held.difference_update(names)
    return held


def is_resample(script: Parsed, value: Span, held: set[str]) -> bool:
    """Whether an expression draws, or uses one of `held`, and computes nothing."""
    own = [d for d in draws(script) if d.at in value and d.grade > Grade.NOISE]
    code = script.code[value.start : value.end]
    if not (own or any(re.search(word(name), code) for name in held)) or _PRODUCT.search(code):
        return False
    return all(
        _REARRANGES.fullmatch(call[0])
        or any(call.end() == draw.call.start for draw in own)
        or (script.language == "matlab" and _is_index(script, call))
        for call in _CALL.finditer(script.code, value.start, value.end)
    )


def _is_index(script: Parsed, call: re.Match[str]) -> bool:
    """MATLAB writes an index as it does a call."""
    values = [script[one] for one in script.assigned(call[0])]
    is_variable = values and not any(value.startswith("@") for value in values)
    return bool(is_variable or ":" in (script[one] for one in script.arguments(call.end())))
