"""What is known before take-off: the targets, the fleet, the airspace and the settings."""

import dataclasses
import math
import re
from collections import Counter
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any

import shapely

from fairuav_ros.mission.declaration import Section
from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.geometry import Origin, Point, Polygon, Position, check_coordinates
from fairuav_ros.mission.ids import check_id
from fairuav_ros.mission.radio import Localization, Radio
from fairuav_ros.mission.readings import CHI2_95
from fairuav_ros.mission.settings import Energy, Flight, Measurement, Planning, Safety, Wind
from fairuav_ros.mission.sim_settings import Simulation
from fairuav_ros.mission.tags import TAG_LIMITS, check_tag
from fairuav_ros.mission.terrain import Terrain
from fairuav_ros.mission.zones import NamedZone, starts_above

MAX_TARGETS = 10_000
MAX_UAVS = 300
MAX_POINTS = 100  # per target
MAX_ZONE_CORNERS = 2_000  # over all zones
DEFAULT_SIGMA_M = 50.0

SECTIONS: dict[str, type[Section]] = {
    "flight": Flight,
    "wind": Wind,
    "energy": Energy,
    "measurement": Measurement,
    "radio": Radio,
    "localization": Localization,
    "planning": Planning,
    "safety": Safety,
    "sim": Simulation,
}


def check_topic_id(uav_id: str) -> None:
    """Refuse an id that cannot be in a topic's name, as that of a UAV on ROS is."""
    if not re.fullmatch(r"(?!.*__)[A-Za-z][A-Za-z0-9_]{0,63}", uav_id):
        raise InputError(
            f"the UAV id {uav_id[:80]!r} cannot name a ROS topic: "
            "use a letter, then up to 63 letters, digits and single underscores"
        )


@dataclass(frozen=True)
class Target:
    """A transmitter near `position`, with the points to measure it from if they are given."""

    id: str
    position: Position
    sigma_m: float = DEFAULT_SIGMA_M  # deviation of `position` along each horizontal axis
    points: tuple[Point, ...] = ()
    # For a pulsed tag, as on its label.
    frequency_mhz: float | None = None
    interval_s: float | None = None  # from one pulse to the next
    pulse_ms: float | None = None
    # If False, it is anywhere in the search area, and `position` and `sigma_m` describe that.
    placed: bool = True

    def __post_init__(self) -> None:
        check_id("a target's id", self.id)
        check_tag(self.id, self.tag_figures())
        if len(self.position) != 3 or any(len(point) != 2 for point in self.points):
            raise InputError(f"target {self.id!r} needs a position (x, y, z), and points as (x, y)")
        values = [*self.position, *(value for point in self.points for value in point)]
        check_coordinates(f"a coordinate of target {self.id!r}", values)
        if not 0 < self.sigma_m <= 1e7:
            raise InputError(f"sigma_m of target {self.id!r} must be above 0, not {self.sigma_m}")
        if self.points and not 3 <= len(self.points) <= MAX_POINTS:
            raise InputError(
                f"target {self.id!r} has {len(self.points)} points; give 3 to {MAX_POINTS}, or none"
            )

    @classmethod
    def unplaced(cls, id: str, z: float = 0.0, **tag_figures: Any) -> "Target":
        """A target with no position. A Scenario puts it amid its search area."""
        return cls(id, (0.0, 0.0, z), placed=False, **tag_figures)

    def tag_figures(self) -> dict[str, float]:
        """Those of the tag's frequency, interval and pulse length that are given, by name."""
        return {name: value for name in TAG_LIMITS if (value := getattr(self, name)) is not None}

    @classmethod
    def among(
        cls,
        id: str,
        points: tuple[Point, ...],
        sigma_m: float = DEFAULT_SIGMA_M,
        z: float = 0.0,
        **tag_figures: Any,
    ) -> "Target":
        """A target known only by its points: its coarse position is their centroid."""
        x, y = (sum(point[axis] for point in points) / len(points) for axis in (0, 1))
        return cls(id, (x, y, z), sigma_m, points, **tag_figures)


@dataclass(frozen=True)
class Uav:
    """One aircraft of the fleet."""

    id: str
    battery_j: float | None = None  # None: energy.battery_j
    pad: Point | None = None  # None: laid out around the station

    def __post_init__(self) -> None:
        check_id("a UAV's id", self.id)
        check_coordinates(f"the pad of UAV {self.id!r}", self.pad or ())
        if self.battery_j is not None and not 0 < self.battery_j < 1e15:
            raise InputError(f"battery_j of UAV {self.id!r} must be above 0, not {self.battery_j}")


def numbered_uavs(count: float) -> tuple[Uav, ...]:
    """A fleet of `count` UAVs, called uav1, uav2 and so on."""
    if not 0 <= count <= MAX_UAVS or count % 1:
        raise InputError(f"the number of UAVs must be whole, from 0 to {MAX_UAVS}, not {count:g}")
    return tuple(Uav(f"uav{number}") for number in range(1, int(count) + 1))


@dataclass(frozen=True)
class Scenario:
    """All that a mission is planned from."""

    targets: tuple[Target, ...] = ()
    uavs: tuple[Uav, ...] = numbered_uavs(12)
    station: Point = (0.0, 0.0)
    origin: Origin | None = None
    no_fly: tuple[Polygon, ...] = ()
    flight: Flight = field(default_factory=Flight)
    energy: Energy = field(default_factory=Energy)
    measurement: Measurement = field(default_factory=Measurement)
    radio: Radio = field(default_factory=Radio)
    localization: Localization = field(default_factory=Localization)
    planning: Planning = field(default_factory=Planning)
    safety: Safety = field(default_factory=Safety)
    sim: Simulation = field(default_factory=Simulation)
    wind: Wind = field(default_factory=Wind)
    fence: Polygon | None = None  # to stay inside
    terrain: Terrain | None = None  # None: flat ground
    sources: tuple[Path, ...] = field(default=(), compare=False)  # the files it was read from
    search_area: Polygon | None = None  # where the targets with no position are
    basemap: Path | None = None  # a picture of the ground, which only the station opens
    # Zones that start above the ceiling. They go back to `no_fly` if it is raised.
    zones_overhead: tuple[NamedZone, ...] = field(default=(), compare=False)

    def __post_init__(self) -> None:
        check_coordinates("the station's position", self.station)
        _check_ids("target", [target.id for target in self.targets], MAX_TARGETS)
        _check_ids("UAV", [uav.id for uav in self.uavs], MAX_UAVS)
        self._sort_zones_by_height()
        for number, zone in enumerate(self.no_fly, 1):
            name = repr(zone.name) if isinstance(zone, NamedZone) else number
            check_zone(f"no-fly zone {name}", zone)
        if self.fence is not None:
            check_zone("the fence", self.fence)
        if self.search_area is not None:
            check_zone("the search area", self.search_area)
            object.__setattr__(self, "targets", tuple(map(self.amid_area, self.targets)))
        if sum(map(len, self.no_fly)) > MAX_ZONE_CORNERS:
            raise InputError(f"the no-fly zones have more than {MAX_ZONE_CORNERS:,} corners")
        if self.flight.ceiling_m is not None and self.flight.ceiling_m < self.flight.altitude_m:
            raise InputError("flight.ceiling_m is below flight.altitude_m")

    def _sort_zones_by_height(self) -> None:
        zones = (*self.no_fly, *self.zones_overhead)
        if not any(isinstance(zone, NamedZone) and zone.lower_limit for zone in zones):
            return
        top_m = (self.flight.ceiling_m or math.inf) + self.flight.clearance_m
        ground_m = (self.origin and self.origin.amsl_m) or None  # 0 stands for unknown
        if ground_m is not None and self.terrain:
            ground_m += float(self.terrain.heights_m.max())
        overhead = [starts_above(zone, top_m, ground_m) for zone in zones]
        for name, wanted in ("no_fly", False), ("zones_overhead", True):
            own = (zone for zone, above in zip(zones, overhead, strict=True) if above == wanted)
            object.__setattr__(self, name, tuple(own))

    def amid_area(self, target: Target) -> Target:
        """The target as it is; or if it has no position, spread over the search area."""
        if target.placed or self.search_area is None:
            return target
        x, y, sigma_m = _centre_and_spread(self.search_area)
        return dataclasses.replace(target, position=(x, y, target.position[2]), sigma_m=sigma_m)

    @property
    def can_swap(self) -> bool:
        """Whether there are fresh batteries, and the mission waits for them."""
        return self.safety.swap_wait_s > 0 and self.sim.swap_s is not None

    def battery_j(self, uav_id: str) -> float:
        """The full battery of a UAV, listed or not."""
        own = next((uav.battery_j for uav in self.uavs if uav.id == uav_id), None)
        return own or self.energy.battery_j


@lru_cache(maxsize=1)
def _centre_and_spread(area: Polygon) -> tuple[float, float, float]:
    """The centroid, and the deviation of a normal distribution that holds the area at 95%."""
    x, y = shapely.Polygon(area).centroid.coords[0]
    return x, y, max(math.dist((x, y), corner) for corner in area) / math.sqrt(CHI2_95)


def check_zone(what: str, zone: Polygon) -> None:
    """Refuse a polygon that has no area or crosses itself."""
    check_coordinates(f"a corner of {what}", (value for corner in zone for value in corner))
    if len(set(zone)) < 3:
        raise InputError(f"{what} needs at least three different corners")
    if len(zone) <= MAX_ZONE_CORNERS and not shapely.Polygon(zone).is_valid:
        raise InputError(f"{what} crosses itself or has no area; list its corners in order")


def _check_ids(what: str, ids: list[str], most: int) -> None:
    if len(ids) > most:
        raise InputError(f"{len(ids):,} {what}s are more than the limit of {most:,}")
    for repeated, count in Counter(ids).most_common(1):
        if count > 1:
            raise InputError(f"the {what} id {repeated!r} is used {count} times")
