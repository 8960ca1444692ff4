"""Run stored input, and draw stored results. Workers and the command line both call these."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import orjson

from bootdiag.analyses.intake import Submission, pack, unpack
from bootdiag.analyses.tone import tone_of
from bootdiag.kinds.kind import Inputs, Json, Run, listed_fields
from bootdiag.kinds.registry import KINDS
from bootdiag.limits import Limits
from bootdiag.readers.reading import Reading


@dataclass(frozen=True)
class Work:
    """The stored input of one analysis."""

    kind: str
    seed: int
    options: Json
    reading: Json
    arrays: Mapping[str, bytes]

    @classmethod
    def of(cls, taken: Submission) -> "Work":
        """The input of a request that is run without being stored."""
        return cls(taken.kind, taken.seed, taken.options, taken.reading, taken.arrays)


@dataclass(frozen=True)
class Finished:
    """A result as plain JSON values, and the arrays to keep with it."""

    result: Json
    arrays: dict[str, bytes]
    tone: str | None = None


def execute(work: Work, limits: Limits, progress: Callable[[float], None]) -> Finished:
    """Compute the result. A number that is not finite becomes null."""
    arrays = {name: unpack(data) for name, data in work.arrays.items()}
    inputs = Inputs(work.options, arrays, Reading(**work.reading))
    kind = KINDS[work.kind]
    outcome = kind.run(inputs, Run(work.seed, limits, progress))
    own = {name: getattr(outcome.figures, name) for name in listed_fields(kind.result)}
    parts = {"objects": outcome.objects, **own, "input": inputs.reading}
    result = orjson.loads(orjson.dumps(parts, option=orjson.OPT_SERIALIZE_NUMPY))
    kept = {name: pack(values) for name, values in outcome.arrays.items()}
    return Finished(result, kept, tone_of(work.kind, result))
