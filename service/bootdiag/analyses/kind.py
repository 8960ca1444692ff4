"""What a kind of analysis provides. Routes, jobs, storage and listing are shared."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, Generic, Literal, TypeVar

from bootdiag.analyses.fields import Count, Fields, PaperId, Seed
from bootdiag.limits import Limits
from bootdiag.readers.reading import Reading
from bootdiag.stats.arrays import Floats

Json = dict[str, Any]
Arrays = Mapping[str, Floats]
Queue = Literal["quick", "long"]


class Request(Fields):
    """The fields that every POST takes."""

    paper_id: PaperId | None = None
    """A manuscript number or a DOI, by which to find the result again."""
    round: Count = 1
    """The round of review."""
    seed: Seed | None = None
    """By default it is derived from the input."""


@dataclass(frozen=True)
class Inputs:
    """Checked input: all that is stored of a request, and all that a run needs."""

    options: Json
    arrays: Arrays
    reading: Reading


@dataclass(frozen=True)
class Run:
    """What a run gets besides its input."""

    seed: int
    limits: Limits
    progress: Callable[[float], None]
    """Takes the share of the work that is done."""


@dataclass(frozen=True)
class Outcome:
    """A result, and the arrays that its plots and downloads need beyond the input."""

    result: Any
    """A dataclass with `objects`, the diagnoses, and `input`, the reading."""
    arrays: Arrays = field(default_factory=dict)


def replicates_name(position: int) -> str:
    """The name of the array that holds the replicates of `result.objects[position]`."""
    return f"replicates/{position}"


RequestT = TypeVar("RequestT", bound=Request)


class Kind(ABC, Generic[RequestT]):
    """A kind of analysis. Its docstring describes its route."""

    name: ClassVar[str]
    """The route under /v1, and the value of `kind`."""
    title: ClassVar[str]
    result: ClassVar[type]
    examples: ClassVar[Mapping[str, Json]]
    request: type[RequestT]

    @abstractmethod
    def prepare(self, request: RequestT, limits: Limits) -> Inputs:
        """Check the request and its cost, raising `InputError`. Nothing is stored before this."""

    @abstractmethod
    def run(self, inputs: Inputs, run: Run) -> Outcome:
        """Compute the result, in a worker's child process."""

    def queue(self, inputs: Inputs) -> Queue:
        """Work of more than a few seconds takes the long queue, so it delays no diagnosis."""
        return "quick"
