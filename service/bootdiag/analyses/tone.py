"""How much attention a remedy's result needs. It is stored, so that papers can be ranked by it."""

import logging

from bootdiag import logs
from bootdiag.kinds.kind import Json
from bootdiag.kinds.registry import KINDS


def tone_of(kind_name: str, result: Json) -> str | None:
    """The colour of its headline. None for a kind whose objects' verdicts count instead."""
    kind = KINDS[kind_name]
    try:
        section = None if kind.advises_on_draws else kind.describe(result)
    except Exception as error:  # the numbers are worth storing even if they can't be worded
        logs.event("no tone found", logging.ERROR, kind=kind_name, trace=logs.trace(error))
        return None
    return section.shown_tone if section else None
