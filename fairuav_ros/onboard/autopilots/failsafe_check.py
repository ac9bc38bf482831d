"""The part of the check before take-off that asks what happens once the autopilot takes charge.

What the stock settings do is a warning at most: they leave time for a safety pilot to act. So is
whatever depends on the route, as a blocked UAV loses its route.
"""

import math
from collections.abc import Collection, Iterator

import shapely

from fairuav_ros.mission.geometry import Point, Position, ground_distance
from fairuav_ros.mission.scenario import Scenario
from fairuav_ros.mission.telemetry import FlightPlan
from fairuav_ros.onboard.autopilots.failsafes import Failsafe, Failsafes, Response
from fairuav_ros.onboard.autopilots.geofence import closed_ground, path_error_m
from fairuav_ros.onboard.autopilots.preflight import Findings

# How long an autopilot flies on after its last setpoint: what we advise, and what we accept.
# They are PX4's and ArduCopter's stock values.
_ADVISED_COAST_S, _LONGEST_COAST_S = 1.0, 3.0
_SAME_HEIGHT_M = 2.0  # a height that is set in whole metres, above a pad whose own height wanders
_CLOSING_IN_SIGMAS = 3.0  # how far from its coarse position a UAV may follow a target
_DANGEROUS = (Response.DRIFT, Response.FALL)
_STOPS = (Response.HOVER, Response.LAND)


def check_node_loss(failsafes: Failsafes) -> Findings:
    """What the autopilot would do, in open air, if the vehicle node died."""
    blockers: list[str] = []
    warnings: list[str] = []

    def add(outcome: str, remedy: str, blocks: bool = False) -> None:
        finding = f"if the vehicle node dies, it {outcome}: set {remedy}"
        (blockers if blocks else warnings).append(finding)

    if (coast_s := failsafes.coast_s) > _ADVISED_COAST_S:
        remedy = f"{failsafes.coast_parameter} to {_ADVISED_COAST_S:g}"
        add(f"flies on for {coast_s:g} s", remedy, coast_s > _LONGEST_COAST_S)
    _, response, remedy = failsafes.node
    if response in (*_DANGEROUS, Response.FOLLOW_STICKS):
        add(response.value, remedy, response in _DANGEROUS)
    if response in (Response.HOVER, Response.FOLLOW_STICKS):
        idle = Response.CARRY_ON, Response.HOVER
        ending = next((f for f in failsafes.battery if f.response not in idle), None)
        if ending is None:
            add("hovers until the battery is flat", failsafes.battery[0].remedy)
        elif ending.response is Response.FALL:
            add(f"hovers, then {ending.response.value}", ending.remedy, blocks=True)
    for emergency, response, remedy in (*failsafes.others, failsafes.breach):
        if response is Response.FALL:
            warnings.append(f"on {emergency.value} it {response.value}: set {remedy}")
    return Findings(tuple(blockers), tuple(warnings))


class AirspaceCheck:
    """The autopilot's failsafes and geofence against one UAV's airspace and route.

    `permitted` is the ground that the polygons in its geofence leave open, if they are known.
    """

    def __init__(
        self,
        scenario: Scenario,
        failsafes: Failsafes,
        flight_plan: FlightPlan,
        pad: Position,
        permitted: shapely.Geometry | None,
    ) -> None:
        self._scenario, self._failsafes, self._flight_plan = scenario, failsafes, flight_plan
        self._pad = pad
        # ArduCopter can be set to join inclusions that have no ground in common.
        self._permitted = None if permitted is None or permitted.is_empty else permitted
        self._error_m = path_error_m(scenario.flight)
        self._closed = closed_ground(flight_plan.no_fly, flight_plan.fence)
        self._route = [waypoint.position for waypoint in flight_plan.route.waypoints]
        self._top_m = max((z - pad[2] for _, _, z in self._route), default=0.0)

    def findings(self, is_ours: bool, near_stops: Collection[Point]) -> Findings:
        """If the polygons are ours, they give way round the pad and round `near_stops`."""
        braking = self._braking(is_ours, near_stops)
        return Findings((), (*braking, *self._returns(), *self._ceiling(), *self._fits_route()))

    def _gaps_m(self) -> list[float]:
        """How far each zone is from the permitted ground; 0 for one that is not fenced off."""
        if self._permitted is None:
            return [0.0] * len(self._closed)
        return [float(self._permitted.distance(part)) for part in self._closed]

    def _braking(self, is_ours: bool, near_stops: Collection[Point]) -> Iterator[str]:
        failsafes, flight = self._failsafes, self._scenario.flight
        if not self._closed:
            return
        risk = "so if the vehicle node dies it can fly into a zone or over the fence"
        _, response, remedy = failsafes.breach
        if not failsafes.heeds_polygons:
            yield f"it does not heed its geofence, {risk}: set {failsafes.switch_on}"
        elif response not in (*_STOPS, Response.FALL):
            yield f"it does not stop at its geofence, {risk}: set {remedy}"
        braking_m = failsafes.braking_m(flight.speed_mps)
        room_m = min((gap_m for gap_m in self._gaps_m() if gap_m), default=math.inf)
        if room_m >= braking_m:
            return
        pad_m = min(part.distance(shapely.Point(self._pad[:2])) for part in self._closed)
        clear_m = math.ceil(braking_m + self._error_m) + 1
        if not is_ours:
            remedy = "set geofence:=replace, or widen yours"
        elif near_stops:
            remedy = f"keep the targets' own points {clear_m} m clear, or fly slower"
        elif pad_m < braking_m + self._error_m:
            remedy = f"stand it {clear_m} m clear, or fly slower"
        else:
            clearance_m = math.ceil(flight.clearance_m + braking_m - room_m) + 1
            remedy = f"set flight.clearance_m to {clearance_m}; or fly slower"
        shortfall = f"it needs {braking_m:.0f} m to brake, and its geofence leaves {room_m:.0f} m"
        yield f"{shortfall}, {risk}: {remedy}"

    def _returns(self) -> Iterator[str]:
        failsafes = self._failsafes
        every = failsafes.node, *failsafes.others, *failsafes.battery
        returning = [failsafe for failsafe in every if failsafe.response is Response.RETURN]
        if not returning:
            return
        cases = " or ".join(dict.fromkeys(failsafe.emergency.value for failsafe in returning))
        is_fenced_off = all(self._gaps_m())
        remedy = failsafes.return_remedy
        if remedy == "" and not failsafes.heeds_polygons:
            remedy = failsafes.switch_on
        if self._closed and (remedy != "" or not is_fenced_off):
            remedies = [remedy] if remedy and is_fenced_off else []
            remedies.append(_in_words(returning))
            yield (
                f"on {cases} it returns straight, through zones and over the fence: "
                f"set {'; or '.join(remedies)}"
            )
        height = failsafes.return_height
        if self._route and abs(height.metres - self._top_m) > _SAME_HEIGHT_M:
            yield (
                f"on {cases} it may return at {height.metres:.0f} m, and not at its own height "
                f"of {self._top_m:.0f} m: set {height.set_to(self._top_m)}"
            )

    def _ceiling(self) -> Iterator[str]:
        """The geofence's is above home, and the scenario's above the ground."""
        scenario, limit = self._scenario, self._failsafes.max_height
        needed_m = self._top_m + self._error_m
        wanted_m = math.inf
        if scenario.flight.ceiling_m is not None:
            hills_m = scenario.terrain.heights_m.max() if scenario.terrain else 0.0
            wanted_m = max(
                hills_m + scenario.flight.ceiling_m - self._pad[2] + self._error_m, needed_m
            )
        if self._route and limit.metres < needed_m:
            setting = limit.set_to(needed_m if math.isinf(wanted_m) else wanted_m)
            yield self._too_small(
                f"climbs to {self._top_m:.0f} m", f"ends at {limit.metres:g} m", setting
            )
        elif limit.metres > wanted_m + _SAME_HEIGHT_M:
            switch_on = self._failsafes.switch_on if math.isinf(limit.metres) else ""
            settings = ", ".join(filter(None, [limit.set_to(wanted_m), switch_on]))
            yield f"its geofence does not hold it under flight.ceiling_m: set {settings}"

    def _fits_route(self) -> Iterator[str]:
        if not self._route:
            return
        radius = self._failsafes.radius
        reaches_m = [ground_distance(place, self._pad) for place in self._route]
        reaches_m += [
            ground_distance(target.position, self._pad) + _CLOSING_IN_SIGMAS * target.sigma_m
            for target in self._flight_plan.targets
        ]
        if (reach_m := max(reaches_m)) + self._error_m > radius.metres:
            setting = radius.set_to(reach_m + self._error_m)
            yield self._too_small(
                f"goes {reach_m:.0f} m out", f"ends at {radius.metres:g} m", setting
            )
        track = shapely.LineString([place[:2] for place in (self._pad, *self._route)])
        permitted = self._permitted if self._failsafes.heeds_polygons else None
        if permitted is not None and not permitted.covers(track):
            yield self._too_small("goes on", "ends at a polygon", "geofence:=replace")

    def _too_small(self, route: str, geofence: str, setting: str) -> str:
        acts = self._failsafes.breach.response.value
        return f"its route {route}, but its geofence {geofence}, where it {acts}: set {setting}"


def _in_words(failsafes: list[Failsafe]) -> str:
    return " and ".join(dict.fromkeys(failsafe.remedy for failsafe in failsafes))
