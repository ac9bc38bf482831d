"""The ground that has been searched, as few rectangles."""

import itertools
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from fairuav_ros.mission.search import Search

# The greatest chance that a working tag was missed, on ground that is partly and well searched.
_PARTLY, _WELL = 0.5, 0.1


class Patch(NamedTuple):
    """A rectangle of ground where a working tag would probably have been heard."""

    west: float
    south: float
    east: float
    north: float
    well_searched: bool


def searched_patches(searches: Iterable[Search], joined: bool = True) -> Iterator[Patch]:
    """One for each cell, or for each run of like cells in a row if they are to be `joined`."""
    for search in searches:
        step_m, levels = search.step_m, 1 * (search.cells <= _PARTLY) + (search.cells <= _WELL)
        west, south = (middle - step_m / 2 for middle in search.corner)
        for row, cells in enumerate(levels.tolist()):
            x, y = west, south + row * step_m
            parts = ((level, joined or column + 1) for column, level in enumerate(cells))
            for (level, _), run in itertools.groupby(parts):
                start, x = x, x + step_m * len(list(run))
                if level:
                    yield Patch(start, y, x, y + step_m, level == 2)
