"""A plan: one timed route per UAV, and the targets that none of them serves."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from fairuav_ros.mission.geometry import Origin, Polygon, Position
from fairuav_ros.mission.search import is_listening_point
from fairuav_ros.mission.settings import Flight


@dataclass(frozen=True)
class Waypoint:
    """A place on a route, and when the UAV is there. It flies straight from one to the next."""

    x: float
    y: float
    z: float
    arrive_s: float
    depart_s: float
    target: str | None = None
    measure_s: float | None = None  # when the measurement of `target` starts

    @property
    def position(self) -> Position:
        return (self.x, self.y, self.z)


@dataclass(frozen=True)
class Route:
    """One UAV's timed path, from where it is to its pad. An idle UAV has no waypoints."""

    uav: str
    group: int | None = None  # None: a spare, or on its way home alone
    energy_j: float = 0.0
    waypoints: tuple[Waypoint, ...] = ()
    budget_j: float | None = None  # what it could spend before touching its reserve
    altitude_m: float | None = None  # its layer: over hills a height above the surface, not a z
    sector: Polygon | None = None  # to which it keeps in its layer, if others share that height

    @property
    def stops(self) -> tuple[Waypoint, ...]:
        """The waypoints at which it measures."""
        return tuple(waypoint for waypoint in self.waypoints if waypoint.target is not None)


@dataclass(frozen=True)
class Unassigned:
    """A target that a plan leaves out, and why."""

    target: str
    reason: str
    after_swap: bool = False  # whether fresh batteries would reach it


@dataclass(frozen=True)
class Plan:
    """A route for every UAV, with the targets left out and the airspace that it was made for."""

    routes: tuple[Route, ...] = ()
    unassigned: tuple[Unassigned, ...] = ()
    # On max_energy_j, for the served targets with these groups, heights and candidate triangles.
    lower_bound_j: float = 0.0
    warnings: tuple[str, ...] = ()
    origin: Origin | None = None
    no_fly: tuple[Polygon, ...] = ()
    number: int = 0  # counts the plans of a mission in progress, from 1
    time_s: float = 0.0  # when it was made
    reason: str = ""  # why
    fence: Polygon | None = None
    flight: Flight | None = None  # the limits that it was made for
    closes_in: bool = False  # whether the time at each stop is a budget for closing in
    # By target, when UAVs close in: the long radius of the 95% ellipse.
    expected_accuracy_m: Mapping[str, float] = field(default_factory=dict, hash=False)
    later_sorties: tuple["Plan", ...] = ()  # each on fresh batteries, if they were laid out

    @property
    def lands_s(self) -> float:
        """When the last UAV is back on its pad."""
        ends_s = (route.waypoints[-1].arrive_s for route in self.routes if route.waypoints)
        return max(ends_s, default=self.time_s)

    @property
    def max_energy_j(self) -> float:
        return max((route.energy_j for route in self.routes), default=0.0)

    @property
    def served(self) -> set[str]:
        stops = (stop.target for route in self.routes for stop in route.stops)
        return {target for target in stops if target and not is_listening_point(target)}

    @property
    def searches_area(self) -> bool:
        """Whether a route leads over a listening point."""
        return any(is_listening_point(stop.target) for route in self.routes for stop in route.stops)
