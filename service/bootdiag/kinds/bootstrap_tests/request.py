"""Bootstrap tests: statistics that users computed in, single and double bootstrap P values out."""

import itertools
from statistics import NormalDist
from typing import TYPE_CHECKING, Annotated, ClassVar, Literal

import numpy as np
from pydantic import BeforeValidator

from bootdiag.errors import InputError
from bootdiag.kinds.bootstrap_tests import section
from bootdiag.kinds.bootstrap_tests.guide import GUIDE
from bootdiag.kinds.kind import Arrays, Inputs, Json, Kind, Outcome, Request, Run
from bootdiag.limits import Limits
from bootdiag.readers.reading import Reading
from bootdiag.render.section import Section
from bootdiag.requests.fields import Flag, Number, Numbers, unboxed
from bootdiag.stats.arrays import Floats
from bootdiag.stats.iterated import nested
from bootdiag.stats.iterated.results import BootstrapTests, Tail

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class BootstrapTestsRequest(Request):
    """A test statistic, and the same statistic in bootstrap samples that satisfy the null."""

    statistic: Number
    """The statistic of the original sample."""
    first_level: Numbers
    """The statistics of B bootstrap samples."""
    second_level: Numbers | None = None
    """For each bootstrap sample, one statistic or a row of them, from bootstrapping it again."""
    tail: Annotated[Tail, BeforeValidator(unboxed)] = "symmetric"
    """Where the test rejects: left, right, symmetric (by absolute value) or equal_tail."""
    enumerated: Flag | None = None
    """Whether the draws list every possible sample, such as all permutations. All the sign
    patterns of a wild bootstrap are recognised without it."""
    joined: Flag = False
    """Whether first_level is a table with both: the first level, then columns of the second."""
    nested_in: Annotated[Literal["rows", "columns"], BeforeValidator(unboxed)] | None = None
    """Whether each first-level draw has a row or a column of second_level, if that is square."""


def _spread(size: int, sd: float) -> list[float]:
    return [round(NormalDist(0, sd).inv_cdf((i + 0.5) / size), 3) for i in range(size)]


_PATTERNS = [
    round(float(np.dot(signs, [0.9, 0.7, 0.56, 0.43, 0.18])), 3)
    for signs in itertools.product((1, -1), repeat=5)
]


class BootstrapTestsKind(Kind[BootstrapTestsRequest]):
    """Get the bootstrap, fast double bootstrap and double bootstrap P values of your own draws."""

    name = "bootstrap-tests"
    title = "Bootstrap tests"
    guide = GUIDE
    request = BootstrapTestsRequest
    result = BootstrapTests
    files = ("first_level", "second_level")
    examples: ClassVar[dict[str, Json]] = {
        "Fast double bootstrap": {
            "paper_id": "example",
            "statistic": 2.1,
            "first_level": _spread(399, 1.2),
            "second_level": _spread(399, 1.1),
        },
        "Every sign pattern of five clusters": {
            "paper_id": "example",
            "statistic": max(_PATTERNS),
            "first_level": _PATTERNS,
        },
    }

    def prepare(self, request: BootstrapTestsRequest, limits: Limits) -> Inputs:
        first, second, notes = _levels(request)
        limits.check_replicates(first.size, "first_level")
        limits.check_values(first.size + (0 if second is None else second.size), "second_level")
        draws = nested.Draws.checked(request.statistic, first, second)
        _, tied = draws.ties(request.tail, request.enumerated)
        kept, options = len(draws.first), {"statistic": request.statistic, "tail": request.tail}
        if request.enumerated is not None:
            options["enumerated"] = request.enumerated
        arrays: dict[str, Floats] = {"first_level": first.ravel()}
        if second is not None:
            arrays["second_level"] = second.reshape(first.size, -1)
        # A stored result that left out ties, or the original sample, is not given again.
        if tied.any() or draws.all_patterns(request.tail):
            arrays["added/ties"] = np.array([tied.sum()], dtype=np.float64)
        reading = Reading("json", 1, kept, first.size - kept, notes)
        return Inputs(options, arrays, reading)

    def cost(self, inputs: Inputs) -> float:
        second = inputs.arrays.get("second_level", np.empty((0, 0)))
        return nested.seconds(
            len(inputs.arrays["first_level"]), second.shape[1], inputs.options["tail"]
        )

    def run(self, inputs: Inputs, run: Run) -> Outcome:
        given: Json = {name: inputs.arrays.get(name) for name in self.files} | inputs.options
        return Outcome(nested.bootstrap_tests(**given, rng=run.seed, progress=run.progress))

    def describe(self, result: Json) -> Section:
        return section.section(result)

    def figure(self, name: str, result: Json, arrays: Arrays) -> "Figure":
        from bootdiag.kinds.bootstrap_tests.plots import PLOTS

        levels = arrays["first_level"], arrays.get("second_level")
        return PLOTS[name](result, nested.Draws.checked(result["statistic"], *levels))


def _levels(request: BootstrapTestsRequest) -> tuple[Floats, Floats | None, tuple[str, ...]]:
    """The two levels, with a row of the second for each first-level draw, and how that was read."""
    first, second = request.first_level.squeeze(), request.second_level
    if request.joined:
        if second is not None or first.ndim != 2:
            message = "Then first_level must be a table, and second_level must be left out."
            raise InputError.at("joined", "conflict", message)
        table = first.T if request.nested_in == "columns" else first
        return table[:, 0], table[:, 1:], ("The first column was read as the first level.",)
    if first.ndim > 1:
        message = "This is a table. Give one column, or set joined if the rest is the second level."
        raise InputError.at("first_level", "wrong_shape", message)
    if second is None or (second := second.squeeze()).ndim != 2:
        return first, second, ()
    if request.nested_in is None and second.shape == (first.size, first.size):
        raise InputError.at(
            "nested_in",
            "ambiguous",
            "second_level is square. Say whether each first-level draw has one of its rows or one "
            "of its columns. Julia's JSON turns a matrix's rows into columns.",
        )
    turned = request.nested_in is None and second.shape[1] == first.size
    if turned or request.nested_in == "columns":
        return first, second.T, ("Each column of second_level was read as one draw's.",)
    return first, second, ()
