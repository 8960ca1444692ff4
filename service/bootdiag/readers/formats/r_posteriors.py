"""The draws of Markov chains as `posterior`, RStan and coda hold them. Chains are joined."""

import numpy as np

from bootdiag.readers.formats.r_stream import Value
from bootdiag.readers.frame import Column, Source
from bootdiag.stats.arrays import Floats

_CLASSES = {"draws_array", "draws_list", "draws_rvars", "mcmc.list"}


def holds_draws(value: Value) -> bool:
    """Whether it is one of these, where it is not already a table with a row for each draw."""
    return bool(_CLASSES & {*value.classes}) or _has_chains(value) or _is_extract(value)


def columns_of(value: Value, source: Source) -> list[Column]:
    """A column for each variable, with one chain after another."""
    if (array := value.numbers()) is not None:
        source.check_cells(array.size)
        columns = _named(value, array.reshape(-1, array.shape[-1], order="F"))
    elif {"draws_list", "mcmc.list"} & {*value.classes}:
        chains = [_chain(chain) for chain in value.items() or ()]
        columns = [
            Column(parts[0].name, np.concatenate([part.as_numbers("") for part in parts]))
            for parts in zip(*chains, strict=True)
        ]
    else:
        columns = [c for name, item in value.named().items() for c in _elements(name, item)]
    return columns


def _has_chains(value: Value) -> bool:
    sides = value.attribute("dimnames")
    names = (sides.texts("names") if sides else None) or []
    chains = parts[1].texts() if sides and len(parts := sides.items() or []) == 3 else None
    if chains and all(name.lower().startswith("chain") for name in chains):
        return True
    return len(names) == 3 and names[0].startswith("iteration") and names[1].startswith("chain")


def _is_extract(value: Value) -> bool:
    """Whether it is the list of arrays that `rstan::extract` returns."""
    return not value.classes and not value.source.sheet and "lp__" in value.named()


def _named(value: Value, matrix: Floats) -> list[Column]:
    sides = value.attribute("dimnames")
    names = (sides.items() or [sides])[-1].texts() if sides else None
    return [Column(names[i] if names else None, values) for i, values in enumerate(matrix.T)]


def _chain(value: Value) -> list[Column]:
    if (array := value.numbers()) is not None:
        return _named(value, array.reshape(len(array), -1))
    return [column for name, item in value.named().items() for column in _elements(name, item)]


def _elements(name: str, value: Value) -> list[Column]:
    """A variable whose first dimension is the draws."""
    array = np.asarray((value.attribute("draws") or value).numbers(), np.float64)
    if array.size == len(array):
        return [Column(name, array.ravel())]
    places = (place[::-1] for place in np.ndindex(*array.shape[:0:-1]))
    return [
        Column(f"{name}[{','.join(str(i + 1) for i in place)}]", array[(slice(None), *place)])
        for place in places
    ]
