"""The UAVs as the planner sees them."""

import dataclasses
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from fairuav_ros.airspace.pads import lay_out_pads
from fairuav_ros.airspace.sectors import HeldLayer, Sector
from fairuav_ros.airspace.surface import surface_of
from fairuav_ros.airspace.territories import lay_out_shafts
from fairuav_ros.mission.geometry import Floats, Point, Position
from fairuav_ros.mission.plan import Waypoint
from fairuav_ros.mission.scenario import Scenario, Target
from fairuav_ros.planning.listening_points import first_listening_points


@dataclass(frozen=True)
class UavSnapshot:
    """A UAV at the moment of planning."""

    id: str
    position: Position
    pad: Position
    budget_j: float  # what it may still spend
    fresh_budget_j: float  # the same with a full battery
    airborne: bool = False
    altitude_m: float | None = None  # its cruising height, once it has one
    rate: float = 1.0  # its real energy use, relative to the model's
    available: bool = True  # False: it may only go home
    group: int | None = None
    committed: tuple[Waypoint, ...] = ()  # its stops at targets that its group has begun
    remaining: tuple[Waypoint, ...] = ()  # its other stops in the plan so far
    sector: Sector = None  # where it holds `altitude_m`
    has_pilot: bool = True  # False: it only sends its position, so it may not keep to a sector
    grounded: bool = False  # a fresh battery would not make it available

    @property
    def fresh(self) -> bool:
        """Ready on its pad with a full battery."""
        return self.available and not self.airborne and self.budget_j >= self.fresh_budget_j

    def refreshed(self) -> "UavSnapshot":
        """The same UAV back on its pad, with a full battery, no layer and nothing to do."""
        budget_j, pad = self.fresh_budget_j, self.pad
        return UavSnapshot(
            self.id, pad, pad, budget_j, budget_j, rate=self.rate, grounded=self.grounded
        )


@dataclass(frozen=True)
class Fleet:
    """The fleet at the moment of planning."""

    uavs: tuple[UavSnapshot, ...]
    pads: Mapping[str, Point]  # of every UAV, also those that cannot be planned for
    held: Collection[HeldLayer] = ()  # likewise
    time_s: float = 0.0
    shafts: Mapping[str, Point] = field(default_factory=dict)  # by target, when UAVs close in
    wind: Point | None = None  # as the fleet has learnt it; None is the forecast
    closing_rate: float = 1.0  # the real time of closing in, relative to the budgeted
    listening_points: Mapping[str, Point] = field(default_factory=dict)  # to search the area by
    held_shafts: Collection[Point] = ()  # also those of finished targets that may still be in use

    @property
    def under_way(self) -> bool:
        return any(uav.airborne or uav.remaining for uav in self.uavs)

    @property
    def columns(self) -> set[Point]:
        """The places of all pads and shafts."""
        return {*self.pads.values(), *self.shafts.values(), *self.held_shafts}

    def places_of(self, targets: Sequence[Target]) -> Floats:
        """Where a UAV goes for each of these targets, (n, 2): its shaft, or else above it."""
        places = [self.shafts.get(target.id, target.position[:2]) for target in targets]
        return np.array(places, float).reshape(-1, 2)

    def wind_in(self, scenario: Scenario) -> Point:
        """The wind to plan for."""
        return scenario.wind.velocity if self.wind is None else self.wind

    @classmethod
    def on_the_ground(cls, scenario: Scenario) -> "Fleet":
        """A scenario's UAVs on their pads, with full batteries."""
        pads, surface = lay_out_pads(scenario), surface_of(scenario)
        uavs = []
        for uav_id, (x, y) in pads.items():
            budget_j = scenario.battery_j(uav_id) * (1 - scenario.energy.reserve)
            pad = x, y, surface.ground_below_m((x, y))
            uavs.append(UavSnapshot(uav_id, pad, pad, budget_j, budget_j))
        shafts, points = lay_out_shafts(scenario, pads), first_listening_points(scenario)
        return cls(tuple(uavs), pads, shafts=shafts, listening_points=points)


def with_heights(
    uavs: Sequence[UavSnapshot], heights_m: Iterator[float]
) -> tuple[UavSnapshot, ...]:
    """The UAVs, each with the next of `heights_m` unless it has a height already."""
    return tuple(
        dataclasses.replace(uav, altitude_m=next(heights_m)) if uav.altitude_m is None else uav
        for uav in uavs
    )
