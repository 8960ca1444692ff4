"""The models that have names: the built-in ones, and those that installed packages add."""

import functools
from collections.abc import Mapping
from importlib import metadata
from typing import Any

from numpy.typing import ArrayLike

from bootdiag.errors import InputError, SetupError
from bootdiag.stats.implicit.model import ImplicitModel
from bootdiag.stats.implicit.models.censored_t import CensoredTRegression
from bootdiag.stats.implicit.models.lomax import Lomax
from bootdiag.stats.implicit.models.nonnegative_mean import NonnegativeNormalMean
from bootdiag.stats.implicit.models.pareto import Pareto
from bootdiag.stats.implicit.models.queue import Queue
from bootdiag.stats.implicit.models.uniform import Uniform
from bootdiag.stats.simulation import check_options

ENTRY_POINTS = "bootdiag.implicit_models"
BUILT_IN: Mapping[str, type[ImplicitModel]] = {
    "uniform": Uniform,
    "pareto": Pareto,
    "nonnegative_normal_mean": NonnegativeNormalMean,
    "lomax": Lomax,
    "censored_t_regression": CensoredTRegression,
    "mg1_queue": Queue,
}


@functools.cache
def models() -> Mapping[str, type[ImplicitModel]]:
    """Every model by name. A package that is broken or takes a used name is a `SetupError`."""
    found = dict(BUILT_IN)
    for entry in sorted(metadata.entry_points(group=ENTRY_POINTS), key=lambda entry: entry.name):
        where = f"The model {entry.name} ({entry.value}) in {ENTRY_POINTS}"
        if entry.name in found:
            raise SetupError(f"{where} has the name of another. Rename it.")
        try:
            found[entry.name] = model = entry.load()
        except Exception as error:
            raise SetupError(f"{where} cannot be loaded: {error}. Repair or remove it.") from error
        if not (isinstance(model, type) and issubclass(model, ImplicitModel)):
            raise SetupError(f"{where} is not a subclass of bootdiag.ImplicitModel. Make it one.")
    return found


def find(model: str | type[ImplicitModel]) -> type[ImplicitModel]:
    """The class of a model that is given by name or as a class."""
    if isinstance(model, type) and issubclass(model, ImplicitModel):
        return model
    if isinstance(model, str) and (found := BUILT_IN.get(model) or models().get(model)):
        return found
    message = f"There is no model {model!r:.60}. Choose from: {', '.join(models())}."
    raise InputError.at("model", "unknown_model", message)


def build(
    model: str | type[ImplicitModel], data: ArrayLike, options: Mapping[str, Any]
) -> ImplicitModel:
    """The model for these data and options, all checked."""
    chosen = find(model)
    if chosen.estimate is ImplicitModel.estimate and chosen.equation is ImplicitModel.equation:
        message = "It has no initial estimator. Write its method estimate, or equation, or both."
        raise InputError.at("model", "no_estimator", message)
    check_options(chosen, options)
    return chosen(data, **options)
