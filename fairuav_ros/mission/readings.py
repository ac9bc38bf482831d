"""Readings of signal strength, and the estimates made from them."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from enum import Enum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fairuav_ros.mission.geometry import Floats, Point, Position

CHI2_95 = -2 * math.log(0.05)  # with two degrees of freedom
NO_TARGET = ""  # the target of a listening mark
DETAILS = ("noise_dbm", "clipped", "heading_deg", "bearing_deg")


class _ReadingItems(NamedTuple):
    time_s: float
    receiver: str
    target: str
    x: float
    y: float
    z: float
    rssi_dbm: float


class Reading(_ReadingItems):
    """One target's signal strength, with when and where a receiver measured it.

    It unpacks and compares as these seven items. The details below are attributes only, as in
    `time.struct_time`. Angles are in degrees, clockwise from true north, and NaN is unknown.
    """

    noise_dbm: float = math.nan  # the receiver's own noise, in the unit of rssi_dbm
    clipped: bool = False  # the receiver was overloaded, so the signal was at least rssi_dbm
    heading_deg: float = math.nan  # where the antenna pointed
    bearing_deg: float = math.nan  # towards the target; with this, rssi_dbm may be NaN

    def __new__(
        cls,
        time_s: float,
        receiver: str,
        target: str,
        x: float,
        y: float,
        z: float,
        rssi_dbm: float,
        noise_dbm: float = math.nan,
        clipped: bool = False,
        heading_deg: float = math.nan,
        bearing_deg: float = math.nan,
    ) -> "Reading":
        self = tuple.__new__(cls, (time_s, receiver, target, x, y, z, rssi_dbm))
        self.noise_dbm, self.clipped = noise_dbm, clipped
        self.heading_deg, self.bearing_deg = heading_deg, bearing_deg
        return self

    @classmethod
    def listening(
        cls, time_s: float, receiver: str, x: float, y: float, z: float, **details: Any
    ) -> "Reading":
        """A listening mark: the receiver was working here, and listening for every listed tag.

        A receiver gives one about every second, whether it hears anything or not.
        """
        return cls(time_s, receiver, NO_TARGET, x, y, z, math.nan, **details)

    def _replace(self, **changes: Any) -> "Reading":
        return Reading(**self._asdict() | vars(self) | changes)


@dataclass(frozen=True, eq=False)
class Readings:
    """Many readings, by column. A column of details that is left out is unknown throughout."""

    time_s: Floats
    receiver: NDArray[np.object_]  # of str
    target: NDArray[np.object_]  # of str
    position: Floats  # (n, 3): where the receiver was
    rssi_dbm: Floats
    noise_dbm: Floats = field(default_factory=lambda: np.zeros(0))
    clipped: NDArray[np.bool_] = field(default_factory=lambda: np.zeros(0, bool))
    heading_deg: Floats = field(default_factory=lambda: np.zeros(0))
    bearing_deg: Floats = field(default_factory=lambda: np.zeros(0))

    def __post_init__(self) -> None:
        for name in DETAILS:
            if not len(getattr(self, name)):
                object.__setattr__(self, name, np.full(len(self), getattr(Reading, name)))

    @classmethod
    def of(cls, rows: Iterable[Reading]) -> "Readings":
        """From readings, or from plain tuples of their seven items."""
        rows = [row if isinstance(row, Reading) else Reading(*row) for row in rows]
        time_s, receiver, target, x, y, z, rssi_dbm = list(zip(*rows, strict=True)) or [()] * 7
        return cls(
            np.array(time_s, float),
            np.array(receiver, object),
            np.array(target, object),
            np.array([x, y, z], float).T,
            np.array(rssi_dbm, float),
            np.array([row.noise_dbm for row in rows], float),
            np.array([row.clipped for row in rows], bool),
            np.array([row.heading_deg for row in rows], float),
            np.array([row.bearing_deg for row in rows], float),
        )

    @classmethod
    def joined(cls, parts: Iterable["Readings"]) -> "Readings":
        """The rows of all the parts, in their order."""
        columns = [vars(part) for part in parts] or [vars(cls.of([]))]
        return cls(**{name: np.concatenate([own[name] for own in columns]) for name in columns[0]})

    @property
    def heard(self) -> NDArray[np.bool_]:
        """Which rows are of a target. The others are listening marks."""
        return np.asarray(self.target != NO_TARGET)

    @property
    def has_details(self) -> bool:
        angles_and_noise = [self.noise_dbm, self.heading_deg, self.bearing_deg]
        return bool(self.clipped.any() or np.isfinite(angles_and_noise).any())

    def __len__(self) -> int:
        return len(self.time_s)

    def __getitem__(self, rows: slice | NDArray[Any]) -> "Readings":
        return Readings(**{name: column[rows] for name, column in vars(self).items()})

    def __iter__(self) -> Iterator[Reading]:
        items = (self.time_s, self.receiver, self.target, *self.position.T, self.rssi_dbm)
        columns = (*items, *(getattr(self, name) for name in DETAILS))
        return map(Reading, *(column.tolist() for column in columns))


class EstimateState(str, Enum):
    """Whether the readings settle where a target is."""

    TOO_FEW = "too_few"
    AMBIGUOUS = "ambiguous"
    LOCATED = "located"


@dataclass(frozen=True)
class Estimate:
    """Where a target is thought to be, and how sure that is."""

    target: str
    position: Position
    covariance: tuple[float, float, float]  # xx, xy, yy, in square metres
    state: EstimateState
    readings: int = 0
    uavs: int = 0  # how many receivers contributed
    interval_met: bool = False  # three of them measured within measurement.max_interval_s
    time_s: float = 0.0  # of the newest reading
    note: str = ""  # what to know before walking there, in words
    # Equally likely (x, y), where the target is not located and an ellipse hides their shape.
    places: tuple[Point, ...] = field(default=(), compare=False, repr=False)

    def axes(self) -> tuple[float, float, float]:
        """The 95% ellipse's long and short radius, and the long one's angle from east."""
        xx, xy, yy = self.covariance
        mean, spread = (xx + yy) / 2, math.hypot((xx - yy) / 2, xy)
        long_m, short_m = (math.sqrt(CHI2_95 * max(v, 0)) for v in (mean + spread, mean - spread))
        return long_m, short_m, math.atan2(2 * xy, xx - yy) / 2

    def is_accurate(self, accuracy_m: float) -> bool:
        """Whether it is located, with the long radius of its 95% ellipse within `accuracy_m`."""
        return self.state is EstimateState.LOCATED and self.axes()[0] <= accuracy_m

    def ellipse(self, corners: int = 36) -> Floats:
        """The outline of the region that holds the target with 95% probability, (corners, 2)."""
        long_m, short_m, angle = self.axes()
        turns = np.linspace(0, 2 * np.pi, corners, endpoint=False)
        outline = (long_m * np.cos(turns) + 1j * short_m * np.sin(turns)) * np.exp(1j * angle)
        return np.asarray(self.position[:2] + np.column_stack([outline.real, outline.imag]))
