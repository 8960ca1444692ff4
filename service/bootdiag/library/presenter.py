"""The forms of the library's results: the `Presenter` of `stats.result`."""

from typing import TYPE_CHECKING

import orjson

from bootdiag.console import printable
from bootdiag.errors import InputError
from bootdiag.kinds.kind import Json, listed_fields
from bootdiag.library import frames, notebook, views
from bootdiag.render.text import plain
from bootdiag.stats.result import Result

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_WIDTH = 88


def to_dict(result: Result) -> Json:
    """The JSON of the API. A number that is not finite becomes None."""
    parts = {name: getattr(result, name) for name in listed_fields(type(result))}
    if _name(result) == "Resampled":  # its draws are all that it has
        parts["replicates"] = vars(result)["replicates"].tolist()
    return dict(orjson.loads(orjson.dumps(parts, option=orjson.OPT_SERIALIZE_NUMPY)))


def to_frame(result: Result) -> "pd.DataFrame":
    """Its main figures."""
    return frames.frame(_name(result), to_dict(result), result)


def text(result: Result) -> str:
    """What the command would print."""
    return printable(plain(_view(result).blocks, _WIDTH))


def html(result: Result) -> str:
    """The same, with the main plot."""
    from bootdiag.library.figures import SCREEN_DPI, png

    view = _view(result)
    if not view.plots:
        return notebook.html(view.blocks, None)
    name, caption = next(iter(view.plots.items()))
    figure = _drawn(view, name, None)
    width = round(figure.get_figwidth() * SCREEN_DPI)
    return notebook.html(view.blocks, notebook.Picture(png(figure, 2), width, caption))


def plot(result: Result, name: str | None, bandwidth: float | None) -> "Figure":
    """One of its plots."""
    view = _view(result)
    if not view.plots:
        message = (
            "This result has nothing to plot, or was copied without its draws. Compute it again."
        )
        raise InputError.at("name", "missing", message)
    if name is not None and name not in view.plots:
        raise InputError.at("name", "invalid", f"Choose from: {', '.join(view.plots)}.{view.hint}")
    name = name or next(iter(view.plots))
    if bandwidth is not None and not (name == "density" and 0 < bandwidth < float("inf")):
        message = "Give a positive number, for the density alone."
        raise InputError.at("bandwidth", "invalid", message)
    return _drawn(view, name, bandwidth)


def _name(result: Result) -> str:
    """That of our class, which a caller's may extend."""
    return next(c.__name__ for c in type(result).__mro__ if c.__module__.startswith("bootdiag."))


def _view(result: Result) -> views.View:
    return views.view(_name(result), to_dict(result), result)


def _drawn(view: views.View, name: str, bandwidth: float | None) -> "Figure":
    from bootdiag.library.figures import drawn

    return drawn(lambda: view.draw(name, *(() if bandwidth is None else (bandwidth,))))
