"""How far the search for unheard targets has come, and the stops that a search is made of."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.geometry import Floats, Point

OUTSIDE = 255  # in place of a percentage, for a cell that is no part of the search
_LISTENING_POINT = "search area #"


def listening_point_id(number: int) -> str:
    """The name of a stop that a route passes over to search the area, in place of a target's id."""
    return f"{_LISTENING_POINT}{number}"


def listening_point_number(stop_id: str | None) -> int | None:
    """The number in such a name; None for the id of a target."""
    named = re.fullmatch(f"{_LISTENING_POINT}([0-9]{{1,9}})", stop_id or "")
    return int(named[1]) if named else None


def is_listening_point(stop_id: str | None) -> bool:
    return listening_point_number(stop_id) is not None


@dataclass(frozen=True)
class Search:
    """The search of the search area, or of the ground round one target's coarse position."""

    targets: tuple[str, ...]  # that it is for, and that are still unheard
    of_area: bool
    searched: float  # the share of the ground where a tag of the usual power would have been heard
    missed: float  # the chance that a working tag, of any power, would have gone unheard so far
    range_m: float  # at which a tag of the usual power is heard, as learnt from those found
    # A square grid with rows that run north. For each cell, that chance for a tag that is in it.
    corner: Point = (0.0, 0.0)  # the centre of the south-west cell
    step_m: float = 1.0
    columns: int = 1
    percent: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        shares_fit = 0 <= self.searched <= 1 and 0 <= self.missed <= 1
        grid_fits = self.columns > 0 and not len(self.percent) % self.columns
        sizes_fit = 0 < self.step_m < math.inf and 0 <= self.range_m < math.inf
        if not (shares_fit and grid_fits and sizes_fit and (self.of_area or self.targets)):
            raise InputError("the figures or the grid of a search make no sense")

    @classmethod
    def of(cls, fields: Mapping[str, Any]) -> "Search":
        """From its fields as a file or a message has them, with lists in place of tuples."""
        tuples: dict[str, Any] = {n: tuple(fields[n]) for n in ("targets", "corner", "percent")}
        return cls(**{**fields, **tuples})

    @property
    def cells(self) -> Floats:
        """The grid's chances, from 0 to 1, as (rows, columns). They are NaN outside the search."""
        percent = np.reshape(self.percent, (-1, self.columns))
        return np.where(percent == OUTSIDE, np.nan, percent / 100)

    def __str__(self) -> str:
        ground = "the search area" if self.of_area else f"the likely ground of {self.targets[0]}"
        searched = f"{self.searched:.0%} of {ground} is searched"
        if not self.targets:
            return f"{searched}, and every tag in it was heard"
        return f"{searched}; a working tag had a {self.missed:.0%} chance to be missed"
