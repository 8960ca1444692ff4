"""Two bootstraps of the same estimates."""

import dataclasses
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from bootdiag.errors import InputError
from bootdiag.kinds.comparisons import section
from bootdiag.kinds.comparisons.guide import GUIDE
from bootdiag.kinds.diagnostics.request import SKEWED_EXAMPLE
from bootdiag.kinds.kind import Arrays, Inputs, Json, Kind, Outcome, Run, replicates_name
from bootdiag.kinds.objects import Judging, diagnose_object, diagnosis_cost
from bootdiag.limits import Limits
from bootdiag.readers.matrix import by_object
from bootdiag.readers.reading import Reading
from bootdiag.render.section import Section
from bootdiag.requests.fields import Numbers, Texts
from bootdiag.requests.replicate_files import ObjectOptions, objects_document
from bootdiag.requests.uploads import Upload
from bootdiag.stats.arrays import Floats, as_vector
from bootdiag.stats.normality.comparison import Comparison, checked_pair, compare

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SIDES = ("first", "second")
_OF_EACH = ("name", "estimate", "se", "column")


class ComparisonsRequest(Judging):
    """Two sets of replicates of an estimate. With a list of estimates, each is a matrix."""

    first: Numbers
    """The replicates of one bootstrap."""
    second: Numbers
    """The replicates of another, drawn independently."""
    estimate: Numbers
    """The estimate from the original sample."""
    se: Numbers | None = None
    """Its standard error. By default, the standard deviation of the first set."""
    name: Texts | None = None
    """A label for the estimate."""
    labels: Texts | None = None
    """What to call the two bootstraps, such as Bayes and nonparametric."""


@dataclass(frozen=True)
class Compared:
    """A comparison for each estimate. `objects` has the first and the second set of each."""

    labels: tuple[str, str]
    comparisons: tuple[Comparison, ...]


class Comparisons(Kind[ComparisonsRequest]):
    """Say whether two bootstraps of an estimate differ by more than noise."""

    name = "comparisons"
    title = "Two bootstraps compared"
    guide = GUIDE
    advises_on_draws = True
    request = ComparisonsRequest
    result = Compared
    files = _SIDES
    upload_fields = ObjectOptions
    examples: ClassVar[dict[str, Json]] = {
        "Two bootstraps": {
            "estimate": 1,
            "first": SKEWED_EXAMPLE,
            "second": [round(2 - value, 3) for value in SKEWED_EXAMPLE],
            "labels": ["Bayes", "nonparametric"],
        }
    }

    def prepare(self, request: ComparisonsRequest, limits: Limits) -> Inputs:
        estimates = as_vector(request.estimate, "estimate").tolist()
        amount = len(estimates)
        limits.check_objects(2 * amount, "estimate")
        limits.check_values(request.first.size + request.second.size, "first")
        parts: dict[str, Any] = {s: by_object(getattr(request, s), s, amount) for s in _SIDES}
        parts["se"] = [None] * amount if request.se is None else as_vector(request.se, "se")
        parts["name"] = request.name or [None] * amount
        for field, values in parts.items():
            if len(values) != amount or not amount:
                message = f"This has {len(values):,} for {amount:,} estimates. Give one for each."
                raise InputError.at(field, "wrong_shape", message)
        if len(labels := request.labels or _SIDES) != 2:
            raise InputError.at("labels", "wrong_shape", "Give two, one for each bootstrap.")
        arrays: dict[str, Floats] = {}
        objects = []
        for first, second, se, name, estimate in zip(*parts.values(), estimates, strict=True):
            limits.check_replicates(max(len(first), len(second)), "first")
            se = checked_pair(first, second, estimate, se)[0].se
            objects.append({"name": name, "estimate": estimate, "se": se})
            for values in (first, second):
                arrays[replicates_name(len(arrays))] = values
        used = sum(int(np.isfinite(values).sum()) for values in arrays.values())
        reading = Reading("json", amount, used, sum(map(len, arrays.values())) - used)
        return Inputs({"objects": objects, "labels": labels, **request.judging()}, arrays, reading)

    def cost(self, inputs: Inputs) -> float:
        return diagnosis_cost(map(len, inputs.arrays.values()), inputs.options)

    def run(self, inputs: Inputs, run: Run) -> Outcome:
        options, compared, objects = inputs.options, [], []
        for position, described in enumerate(options["objects"]):
            pair = [inputs.arrays[replicates_name(2 * position + side)] for side in (0, 1)]
            compared.append(compare(*pair, **described))
            for values, label in zip(pair, options["labels"], strict=True):
                name = f"{described['name'] or f'Estimate {position + 1}'}, {label}"
                objects.append(diagnose_object(described | {"name": name}, values, options, run))
            run.progress((position + 1) / len(options["objects"]))
        return Outcome(Compared(tuple(options["labels"]), tuple(compared)), objects)

    def from_upload(self, upload: Upload) -> Json:
        """Each file is read as a file of replicates. The first may carry the estimates."""
        each = {name: upload.fields[name] for name in _OF_EACH if name in upload.fields}
        document = {name: value for name, value in upload.fields.items() if name != "column"}
        for side, content in upload.files.items():
            try:
                part = dataclasses.replace(upload, files={"replicates": content}, fields=each)
                found = objects_document(part, offers_shape_only=False)
            except InputError as error:
                raise error.renamed("replicates", side) from None
            objects = found.get("objects", [found])
            document[side] = _stacked(objects, side)
            names = [item.get("name") for item in objects]
            if (
                "name" in document
                and names != document["name"]
                and {*map(str, names)} == {*map(str, document["name"])}
            ):
                raise InputError.at(side, "no_match", "The objects are in another order. Match it.")
            for name in ("estimate", "se", "name"):
                if all(name in item for item in objects):
                    document.setdefault(name, [item[name] for item in objects])
            each = {**each, "estimate": document.get("estimate")}
        return document

    def describe(self, result: Json) -> Section:
        return section.section(result)

    def figure(self, name: str, result: Json, arrays: Arrays) -> "Figure":
        from bootdiag.kinds.comparisons import plots

        if name == "distances":
            return plots.distances_plot(result)
        return plots.cdfs_plot(result, [arrays[replicates_name(side)] for side in (0, 1)])


def _stacked(objects: Any, side: str) -> Any:
    if not isinstance(objects, list) or not all(isinstance(item, dict) for item in objects):
        raise InputError.at(side, "invalid", "Give a file of replicates.")
    sets = [item.get("replicates") for item in objects]
    if not all(isinstance(values, np.ndarray) for values in sets):
        return sets
    if len(set(map(len, sets))) > 1:
        message = "The objects have different numbers of replicates. Choose one with column."
        raise InputError.at(side, "wrong_shape", message)
    return np.array(sets)
