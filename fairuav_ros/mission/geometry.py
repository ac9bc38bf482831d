"""Positions: metres, east-north-up, in the frame `map`."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fairuav_ros.mission.errors import InputError

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.intp]
Point = tuple[float, float]
Position = tuple[float, float, float]
Vector = tuple[float, float, float]
ZERO: Vector = (0.0, 0.0, 0.0)
Polygon = tuple[Point, ...]

MAX_COORDINATE_M = 1e7


@dataclass(frozen=True)
class Origin:
    """Where (0, 0, 0) of `map` lies on WGS84: at the station, on the ground."""

    lat: float
    lon: float
    amsl_m: float = 0.0  # the ground's height above mean sea level


def ground_distance(a: Point | Position, b: Point | Position) -> float:
    return math.hypot(a[0] - b[0], a[1] - b[1])


def check_coordinates(what: str, values: Iterable[float]) -> None:
    for value in values:
        if not abs(value) <= MAX_COORDINATE_M:
            raise InputError(f"{what} must be finite and within 10,000 km, not {value}")


def straight(a: Floats, b: Floats) -> Floats:
    """The straight distances between two arrays of points, (..., 2), which broadcast."""
    return np.asarray(np.hypot(a[..., 0] - b[..., 0], a[..., 1] - b[..., 1]))


def distinct(points: Floats) -> tuple[Floats, Ints]:
    """The different places among points, (n, 2), and which of them each point is."""
    places, inverse = np.unique(points[:, 0] + 1j * points[:, 1], return_inverse=True)
    return np.column_stack([places.real, places.imag]), inverse
