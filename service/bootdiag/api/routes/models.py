"""The models that the implicit bootstrap knows."""

import inspect

from fastapi import APIRouter

from bootdiag.api import schemas
from bootdiag.api.access import InScope
from bootdiag.stats.implicit import catalogue
from bootdiag.stats.simulation import options_of

router = APIRouter(prefix="/v1/implicit-bootstrap", tags=["Analyse"], responses=schemas.PROBLEMS)


class ModelOption(schemas.Shape):
    """A field of the request, or else a name in its `options`."""

    name: str
    required: bool


class Model(schemas.Shape):
    """A model of the implicit bootstrap."""

    name: str
    description: str
    parameters: list[str]
    """A regression also has one for each covariate."""
    data: str
    """What its data must be."""
    fewest_observations: int
    options: list[ModelOption]
    built_in: bool


# Loaded with the routes, so that a broken package stops the start and never a request.
_MODELS = [
    Model(
        name=name,
        description=inspect.cleandoc(model.__doc__ or "").partition("\n\n")[0],
        parameters=list(getattr(model, "parameters", ())),
        data=model.about_data,
        fewest_observations=model.fewest,
        options=[ModelOption(name=key, required=must) for key, must in options_of(model).items()],
        built_in=name in catalogue.BUILT_IN,
    )
    for name, model in catalogue.models().items()
]


@router.get("/models")
async def list_implicit_models(scope: InScope) -> schemas.Items[Model]:
    """The built-in models and those that the operator added, with their parameters and data."""
    return schemas.Items[Model](items=_MODELS, next=None)
