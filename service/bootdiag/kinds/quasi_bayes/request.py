"""Bagging and quasi-Bayes for a moment model that is given on a grid."""

from typing import TYPE_CHECKING, ClassVar

from bootdiag.kinds.guide import Form
from bootdiag.kinds.kind import Arrays, Inputs, Json, Kind, Outcome, Run, replicates_name
from bootdiag.kinds.objects import Judging, diagnose_object, diagnosis_cost
from bootdiag.kinds.quasi_bayes import section
from bootdiag.kinds.quasi_bayes.guide import GUIDE
from bootdiag.limits import Limits
from bootdiag.readers.reading import Reading
from bootdiag.render.section import Section
from bootdiag.requests.fields import Count, Flag, Numbers, Texts
from bootdiag.stats import wording
from bootdiag.stats.quasi_bayes.estimators import DRAWS, estimate
from bootdiag.stats.quasi_bayes.model import Model, checked_model
from bootdiag.stats.quasi_bayes.results import QuasiBayesEstimates
from bootdiag.stats.remedy_checks import as_draws

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class QuasiBayesRequest(Judging):
    """Parameter values, with the moments and their covariance or with the objective."""

    grid: Numbers
    """Parameter values, one point to a row: every combination of each parameter's values."""
    objective: Numbers | None = None
    """The continuously updated objective Q = g' Var(g)^-1 g at each point."""
    moment_count: Count | None = None
    """How many moments are behind the objective. With it the confidence set holds under weak
    identification."""
    objective_draws: Numbers | None = None
    """Q at each point in each of your own bootstrap draws, for bagging."""
    moments: Numbers | None = None
    """In place of the objective: the k sample moments, in a row for each point."""
    covariance: Numbers | None = None
    """The moments' covariance: k by k at each point, or joint across points for bagging and the
    invariant prior."""
    prior: Numbers | None = None
    """Your prior's density at each point, or its mass on a finite set, up to a constant."""
    targets: Numbers | None = None
    """Functions of the parameters to estimate too, as their values at each point."""
    finite: Flag = False
    """Whether the points are the whole parameter space, and not a grid over it."""
    names: Texts | None = None
    """The names of the parameters, and then of any targets."""
    draws: Count = DRAWS
    """The number of bootstrap draws from the joint covariance."""


_FORMS: dict[str, Form] = {
    "the objective": (("grid", "objective"), ("moment_count",)),
    "the moments": (("grid", "moments", "covariance"), ()),
}
_GRID = [i / 10 for i in range(-20, 21)]


class QuasiBayes(Kind[QuasiBayesRequest]):
    """Get a confidence set and steadier estimates for any moment model, from a grid of values."""

    name = "quasi-bayes"
    title = "Bagged GMM and quasi-Bayes"
    guide = GUIDE
    forms = _FORMS
    request = QuasiBayesRequest
    result = QuasiBayesEstimates
    files = ("grid", "objective", "objective_draws", "moments", "covariance", "prior", "targets")
    examples: ClassVar[dict[str, Json]] = {
        "An objective on a grid": {
            "paper_id": "example",
            "grid": _GRID,
            "objective": [round(9 * (t * t - 1) ** 2 + t + 1.1, 4) for t in _GRID],
            "moment_count": 1,
        },
        "Moments on a finite set": {
            "paper_id": "example",
            "grid": [0, 1, 2],
            "finite": True,
            "moments": [2.6, -0.4, 0.9],
            "covariance": [[1, 0.5, 0.25], [0.5, 1, 0.5], [0.25, 0.5, 1]],
        },
    }

    def prepare(self, request: QuasiBayesRequest, limits: Limits) -> Inputs:
        arrays = {name: x for name in self.files if (x := getattr(request, name)) is not None}
        limits.check_values(sum(array.size for array in arrays.values()), "body")
        limits.check_replicates(as_draws(request.draws), "draws")
        options = {"finite": request.finite, "names": request.names, **request.judging()}
        if request.moment_count:
            options["moment_count"] = request.moment_count
        model = _model(options, arrays)
        points, targets = model.targets.shape
        draws = request.draws if model.process else 0
        if model.minimisers is not None:
            draws = len(model.minimisers)
        limits.check_values(draws * targets, "draws")
        options |= {
            "draws": draws,
            "points": points,
            "targets": targets,
            "sources": model.process.sources if model.process else 0,
        }
        parameters = len(model.support.axes)
        note = f"{wording.count(points, 'point')} of {wording.count(parameters, 'parameter')}"
        note += f", with {wording.count(model.moments, 'moment')}." if model.moments else "."
        return Inputs(options, arrays, Reading("json", parameters, points, 0, (note,)))

    def run(self, inputs: Inputs, run: Run) -> Outcome:
        model = _model(inputs.options, inputs.arrays)
        found = estimate(
            model, inputs.options["draws"], inputs.options["level"], run.seed, run.progress
        )
        arrays, objects = dict(found._plotted()), []
        for position, target in enumerate(found.parameters + found.targets if found.draws else ()):
            draws = arrays[replicates_name(position)] = found.cue_draws[:, position]
            described = {"name": f"CUE, {target.name}", "estimate": target.estimates.cue}
            objects.append(diagnose_object(described, draws, inputs.options, run))
        return Outcome(found, objects, arrays)

    def cost(self, inputs: Inputs) -> float:
        points, sources, draws, targets = (
            inputs.options[name] for name in ("points", "sources", "draws", "targets")
        )
        joint = 2e-4 * points + 3e-10 * sources**3 + draws * sources * (1e-7 + 6e-10 * sources)
        diagnoses = diagnosis_cost([draws] * targets, inputs.options)
        # A moment must be standardised, which takes twenty times as long as reading a value.
        given = sum(x.size * (20 if name == "moments" else 1) for name, x in inputs.arrays.items())
        return float(
            points * (6e-7 + 4e-7 * targets) + 2e-8 * given + joint * (sources > 0) + diagnoses
        )

    def describe(self, result: Json) -> Section:
        return section.section(result)

    def figure(self, name: str, result: Json, arrays: Arrays) -> "Figure":
        from bootdiag.kinds.quasi_bayes.plots import parameter_plot

        return parameter_plot(result, section.plot_names(result).index(name), arrays)


def _model(options: Json, arrays: Arrays) -> Model:
    given: Json = {name: options.get(name) for name in ("finite", "names", "moment_count")}
    given |= arrays
    return checked_model(**given)
