"""What a model gives the iterated bootstrap."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from bootdiag.stats.arrays import Floats
from bootdiag.stats.simulation import observations


class IteratedModel(ABC):
    """A test, and a finite set of DGPs that satisfy its null hypothesis, for one set of data.

    Set `dgps`, and write `simulate` and `test`. Keyword-only arguments of the constructor are the
    model's options. For data that are not one column, write a constructor that sets `data`.
    """

    dgps: Sequence[float] | Floats
    """A distinct number for each DGP, such as the value of a nuisance parameter."""
    fewest = 2
    """The fewest observations that the model takes."""
    hypothesis = ""
    """A sentence that says what is tested, with which the summary opens."""

    def __init__(self, data: ArrayLike) -> None:
        self.data = observations(data, self.fewest)

    @abstractmethod
    def simulate(self, dgp: float, draws: int, rng: np.random.Generator) -> Floats:
        """So many samples from this DGP, stacked along the first axis."""

    @abstractmethod
    def test(self, samples: Floats) -> tuple[ArrayLike, ArrayLike]:
        """Each sample's approximate P value, and its estimate of the DGP under the null.

        The bootstrap DGP is the one in `dgps` that is nearest to that estimate.
        """
