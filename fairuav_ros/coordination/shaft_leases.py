"""Who may use which shaft, and so the ground around it."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field

from fairuav_ros.airspace.sectors import border_zones
from fairuav_ros.airspace.territories import lay_out_shafts
from fairuav_ros.mission.geometry import Point, Polygon, Position
from fairuav_ros.mission.scenario import Scenario


@dataclass
class Shaft:
    """One shaft, and who has been given it. A checkpoint keeps it."""

    place: Point
    target: str
    coarse: Position  # where the target was taken to be
    since_plan: int | None = None  # every route from this plan on avoids it
    holders: dict[str, int] = field(default_factory=dict)  # the last plan that gave it to each


class ShaftLeases:
    """Hands out shafts so that no two UAVs ever hold the same ground, whatever they have heard.

    A UAV gets a shaft only when every other that could be in the air has acknowledged a plan that
    has the shaft, and does not give it to that other. A shaft stays in the plans for as long as
    anyone may hold it. `acknowledged` has the `airspace_plan` of each UAV that could be in the air.
    """

    def __init__(self, shafts: Iterable[Shaft] = ()) -> None:
        self.shafts = {shaft.place: shaft for shaft in shafts}
        self._withheld: list[tuple[str, Point]] = []

    def lay_out(
        self,
        scenario: Scenario,
        pads: Mapping[str, Point],
        acknowledged: Mapping[str, int],
        sectors: Iterable[Polygon] = (),
    ) -> dict[str, Point]:
        """The shaft of each of the scenario's targets, for the next plan.

        New ones keep a lane clear along the borders of `sectors`, so that none walls a UAV in.
        """
        coarse = {target.id: target.position for target in scenario.targets}
        known, held = {}, []
        for place, shaft in self.shafts.items():
            if coarse.get(shaft.target) == shaft.coarse:
                known[shaft.target] = place
            if self._possible_holders(shaft, acknowledged):
                held.append(place)
        places = lay_out_shafts(scenario, pads, known, held, border_zones(sectors))
        self.shafts = {place: self.shafts[place] for place in held} | {
            place: self.shafts.get(place) or Shaft(place, target, coarse[target])
            for target, place in places.items()
        }
        return places

    def grant(
        self,
        plan: int,
        wanted: Mapping[str, Collection[Point]],
        acknowledged: Mapping[str, int],
    ) -> dict[str, tuple[Point, ...]]:
        """Of the shafts that a plan's routes want, those that each UAV may use."""
        for shaft in self.shafts.values():
            if shaft.since_plan is None:
                shaft.since_plan = plan if acknowledged else 0
        granted, self._withheld = {}, []
        for uav_id, places in wanted.items():
            own = [place for place in places if place in self.shafts]
            granted[uav_id] = tuple(p for p in own if self._is_free(p, uav_id, acknowledged))
            self._withheld += [(uav_id, place) for place in own if place not in granted[uav_id]]
            for place in granted[uav_id]:
                self.shafts[place].holders[uav_id] = plan
        return granted

    def newly_free(
        self, acknowledged: Mapping[str, int], wanted: Mapping[str, Point] | None = None
    ) -> bool:
        """Whether a shaft that the last plan had to withhold could be granted now.

        With `wanted`, only that one shaft of each UAV counts.
        """
        return any(
            place in self.shafts and self._is_free(place, uav_id, acknowledged)
            for uav_id, place in self._withheld
            if wanted is None or place == wanted.get(uav_id)
        )

    def _is_free(self, place: Point, uav_id: str, acknowledged: Mapping[str, int]) -> bool:
        shaft = self.shafts[place]
        if self._possible_holders(shaft, acknowledged) - {uav_id}:
            return False
        return all(
            shaft.since_plan is not None and plan >= shaft.since_plan
            for other, plan in acknowledged.items()
            if other != uav_id
        )

    def _possible_holders(self, shaft: Shaft, acknowledged: Mapping[str, int]) -> set[str]:
        return {
            uav for uav, plan in shaft.holders.items() if acknowledged.get(uav, plan + 1) <= plan
        }
