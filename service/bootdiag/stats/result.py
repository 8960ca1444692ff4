"""What every result of the library can do.

The statistics know nothing of words, tables or plots. They state what they need as `Presenter`,
and the package's `__init__` supplies one, which loads when a result is first shown.
"""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, ClassVar, Protocol, TypeVar

if TYPE_CHECKING:
    import pandas as pd

    from bootdiag.stats.arrays import Floats


class Presenter(Protocol):
    """The forms of a result. `Result` describes each."""

    def to_dict(self, result: "Result") -> dict[str, Any]: ...
    def to_frame(self, result: "Result") -> "pd.DataFrame": ...
    def plot(self, result: "Result", name: str | None, bandwidth: float | None) -> Any: ...
    def text(self, result: "Result") -> str: ...
    def html(self, result: "Result") -> str: ...


class Result:
    """The base of a frozen dataclass that a function of the library returns. It adds no field."""

    _presenter: ClassVar[Callable[[], Presenter]]

    def __init_subclass__(cls) -> None:
        # `dataclass` would write its own, a single line of thousands of characters.
        cls.__repr__ = Result.__str__  # type: ignore[assignment, method-assign]

    def to_dict(self) -> dict[str, Any]:
        """Every figure, as plain values under the names of the API's JSON."""
        return Result._presenter().to_dict(self)

    def to_frame(self) -> "pd.DataFrame":
        """The main figures, unrounded, as a pandas data frame."""
        return Result._presenter().to_frame(self)

    def plot(self, name: str | None = None, *, bandwidth: float | None = None) -> Any:
        """A Matplotlib figure, to restyle or to save.

        Args:
            name: One of the result's plots. By default, the main one.
            bandwidth: Smooths a diagnosis's `density` plot, in the replicates' units.
        """
        return Result._presenter().plot(self, name, bandwidth)

    def __str__(self) -> str:
        return Result._presenter().text(self)

    def _repr_html_(self) -> str:
        return Result._presenter().html(self)

    def _plotted(self) -> "Mapping[str, Floats]":
        """The arrays that its plots are drawn from, under the names that its kind reads."""
        kept: Mapping[str, Floats] = vars(self).get("_kept", {})
        return kept


ResultT = TypeVar("ResultT", bound=Result)


def keeping(result: ResultT, arrays: "Mapping[str, Floats | None]") -> ResultT:
    """The result, which now holds its own copies of the arrays that its plots need.

    They are pickled with it. They are no field, so `==`, `asdict` and the JSON leave them out,
    and `dataclasses.replace` drops them.
    """
    kept = {name: values.copy() for name, values in arrays.items() if values is not None}
    vars(result)["_kept"] = kept
    return result
