"""Readings of signal strength, and the estimates made from them."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from enum import Enum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fairuav_ros.mission.geometry import Floats, Position


class Reading(NamedTuple):
    time_s: float
    receiver: str
    target: str
    x: float
    y: float
    z: float
    rssi_dbm: float


@dataclass(frozen=True, eq=False)
class Readings:
    """Many readings, by column."""

    time_s: Floats
    receiver: NDArray[np.object_]  # of str
    target: NDArray[np.object_]  # of str
    position: Floats  # (n, 3): where the receiver was
    rssi_dbm: Floats

    @classmethod
    def of(cls, rows: Iterable[Reading]) -> "Readings":
        time_s, receiver, target, x, y, z, rssi_dbm = list(zip(*rows, strict=True)) or [()] * 7
        return cls(
            np.array(time_s, float),
            np.array(receiver, object),
            np.array(target, object),
            np.array([x, y, z], float).T,
            np.array(rssi_dbm, float),
        )

    def __len__(self) -> int:
        return len(self.time_s)

    def __getitem__(self, rows: slice | NDArray[Any]) -> "Readings":
        columns = (self.time_s, self.receiver, self.target, self.position, self.rssi_dbm)
        return Readings(*(column[rows] for column in columns))

    def __iter__(self) -> Iterator[Reading]:
        columns = (self.time_s, self.receiver, self.target, *self.position.T, self.rssi_dbm)
        return map(Reading, *(column.tolist() for column in columns))


class EstimateState(str, Enum):
    TOO_FEW = "too_few"
    AMBIGUOUS = "ambiguous"
    LOCATED = "located"


@dataclass(frozen=True)
class Estimate:
    target: str
    position: Position
    covariance: tuple[float, float, float]  # xx, xy, yy, in square metres
    state: EstimateState
    readings: int = 0
    uavs: int = 0  # how many receivers contributed
    interval_met: bool = False  # three of them measured within measurement.max_interval_s
    time_s: float = 0.0  # of the newest reading

    def ellipse(self, corners: int = 36) -> Floats:
        """The outline of the region that holds the target with 95% probability, (corners, 2)."""
        xx, xy, yy = self.covariance
        variances, axes = np.linalg.eigh([[xx, xy], [xy, yy]])
        radii = np.sqrt(-2 * np.log(0.05) * variances.clip(0))
        angles = np.linspace(0, 2 * np.pi, corners, endpoint=False)
        circle = np.column_stack([np.cos(angles), np.sin(angles)])
        return np.asarray(self.position[:2] + (circle * radii) @ axes.T)
