"""What a kind of analysis provides. Routes, jobs, storage and listing are shared."""

import dataclasses
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Literal, TypeVar

from bootdiag.kinds.guide import Form, Guide
from bootdiag.limits import Limits
from bootdiag.readers.reading import Reading
from bootdiag.render.section import Section
from bootdiag.requests.fields import Count, Fields, PaperId, Seed, Text
from bootdiag.requests.uploads import FileOptions, Upload
from bootdiag.stats.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.figure import Figure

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
    source: Text | None = None
    """Where the input came from, such as a file's path. Reports name it."""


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
    """What a run gives."""

    figures: Any = None
    """An instance of the kind's `result`."""
    objects: Sequence[Any] = ()
    """The diagnosed draws. Those of `objects[i]` are in the array `replicates_name(i)`."""
    arrays: Arrays = field(default_factory=dict)
    """What plots and downloads need beyond the input's arrays, whose names they must not take."""


def listed_fields(result: type | None) -> list[str]:
    """The fields that go into JSON. One with `repr=False`, such as draws, is the library's."""
    return [part.name for part in dataclasses.fields(result) if part.repr] if result else []


def replicates_name(position: int) -> str:
    """The name of the array that holds the replicates of `result.objects[position]`."""
    return f"replicates/{position}"


RequestT = TypeVar("RequestT", bound=Request)


class Kind(ABC, Generic[RequestT]):
    """A kind of analysis. Its docstring describes its route."""

    name: ClassVar[str]
    """The route under /v1, and the value of `kind`."""
    title: ClassVar[str]
    guide: ClassVar[Guide]
    forms: ClassVar[Mapping[str, Form]] = {}
    """The forms that its input may take, by name, if there are several."""
    result: ClassVar[type | None] = None
    """The dataclass of its own figures. Every result also has `objects`, `input` and `plots`."""
    examples: ClassVar[Mapping[str, Json]]
    files: ClassVar[tuple[str, ...]] = ("data",)
    """The fields that may come as files. The first is the argument of its command."""
    upload_fields: ClassVar[type[FileOptions]] = FileOptions
    always_long: ClassVar[bool] = False
    """Whether even its small jobs take the long queue."""
    advises_on_draws: ClassVar[bool] = False
    """Whether reports give the verdict on its objects. A remedy gives its own advice instead."""
    request: type[RequestT]

    @abstractmethod
    def prepare(self, request: RequestT, limits: Limits) -> Inputs:
        """Check the request and its cost, raising `InputError`. Nothing is stored before this."""

    @abstractmethod
    def run(self, inputs: Inputs, run: Run) -> Outcome:
        """Compute the result, in a worker's child process."""

    @abstractmethod
    def cost(self, inputs: Inputs) -> float:
        """About how many seconds a run takes on one core. It sets the queue, and is limited."""

    def from_upload(self, upload: Upload) -> Json:
        """The fields of a request that came with files."""
        return upload.document(self.request)

    def text_fields(self) -> dict[str, str]:
        """What a form or a command takes beside the files, each with its description."""
        fields = self.request.model_fields | self.upload_fields.model_fields
        own = self.request.model_fields.keys() - Request.model_fields.keys()
        order = sorted(fields, key=lambda name: (name not in own, name in FileOptions.model_fields))
        return {name: fields[name].description or "" for name in order if name not in self.files}

    def describe(self, result: Json) -> Section | None:
        """Its own figures in words and tables, from the result's JSON."""
        return None

    def plots(self, result: Json) -> Mapping[str, str]:
        """The caption of each plot of the whole result, by its name."""
        section = self.describe(result)
        return section.plots if section else {}

    def amended(self, result: Json) -> Json:
        """A stored result of any kind, with what has since been learnt. No stored value changes."""
        return result

    def more_draws(self, result: Json) -> Mapping[str, str]:
        """Draws to download beside the objects': each one's label, by its array's name."""
        return {}

    def figure(self, name: str, result: Json, arrays: Arrays) -> "Figure":
        """A plot that `plots` names. Import Matplotlib in here, so that it loads late."""
        raise KeyError(name)
