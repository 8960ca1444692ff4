"""The fewest crossings of the two densities that the replicates allow (Appendix Table 2)."""

import itertools

import numpy as np

from bootdiag.stats.arrays import Floats
from bootdiag.stats.normality.ecdf import Ecdf
from bootdiag.stats.normality.noise import dkw_halfwidth

_FIRST_WINDOW = 1024


def count_crossings(ecdf: Ecdf, cdf: Floats) -> int:
    """The fewest turns of a path from 0 to 0 in the DKW band around `ecdf - cdf`.

    A path that moves only when the band forces it to makes the fewest turns.
    """
    floor, ceiling = _gates(ecdf, cdf)
    forced = np.flatnonzero((floor > 0) | (ceiling < 0))
    if not forced.size:
        return 0
    # A falling path is a rising one in the mirrored band.
    bands = {True: (floor, ceiling), False: (-ceiling, -floor)}
    position, rising, turns = int(forced[0]), bool(floor[forced[0]] > 0), 0
    while (turn := _next_turn(*bands[rising], position)) is not None:
        position, rising, turns = turn, not rising, turns + 1
    return turns


def fewest_turns_path(ecdf: Ecdf, cdf: Floats) -> Floats:
    """That path's height just before and at each step."""
    heights = itertools.accumulate(
        zip(*(side.tolist() for side in _gates(ecdf, cdf)), strict=True),
        lambda height, gate: min(max(height, gate[0]), gate[1]),
        initial=0.0,
    )
    return np.fromiter(heights, np.float64)[1:-1]


def _gates(ecdf: Ecdf, cdf: Floats) -> tuple[Floats, Floats]:
    """The band just before and at each step, and then the end point, 0.

    Clipping the band to CDFs in [0, 1] would only force moves toward 0 that the end
    point forces anyway.
    """
    halfwidth = dkw_halfwidth(ecdf.size)
    gap = np.column_stack((ecdf.below - cdf, ecdf.upto - cdf)).ravel()
    return np.append(gap - halfwidth, 0.0), np.append(gap + halfwidth, 0.0)


def _next_turn(floor: Floats, ceiling: Floats, start: int) -> int | None:
    """Where the ceiling first forces down a path that rises from `start`."""
    window = _FIRST_WINDOW  # doubling it keeps the work linear however many turns there are
    while True:
        stop = start + window
        blocked = np.maximum.accumulate(floor[start:stop]) > ceiling[start:stop]
        if blocked.any():
            return start + int(blocked.argmax())
        if stop >= len(floor):
            return None
        window *= 2
