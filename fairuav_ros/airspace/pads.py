"""A pad for each UAV."""

import math
from collections import Counter
from collections.abc import Mapping

import numpy as np
from scipy.spatial import KDTree

from fairuav_ros.airspace.airspace import Airspace, airspace_for
from fairuav_ros.airspace.clearances import column_half_width_m, path_separation_m
from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.geometry import Point, Position, ground_distance, straight
from fairuav_ros.mission.scenario import Scenario
from fairuav_ros.mission.settings import Flight
from fairuav_ros.mission.zones import naming

_SPACING = 4  # in separations: leaves a lane between neighbouring columns
_OVER_PAD_M = 3.0  # about the error of a GNSS fix
PAD_MOVED_M = 2.0  # a UAV that stands further than this from its pad has a new one


def lay_out_pads(scenario: Scenario) -> dict[str, Point]:
    """Each UAV's own pad where it names one, else a free place near the station."""
    given = [uav.pad for uav in scenario.uavs if uav.pad is not None]
    free = iter(free_pads(scenario, len(scenario.uavs) - len(given), given))
    pads = {uav.id: uav.pad or next(free) for uav in scenario.uavs}
    zones = airspace_for(scenario)
    for reason in unusable_pads(pads, zones, home_region(pads, zones, scenario)).values():
        raise InputError(reason)
    return pads


def home_region(pads: Mapping[str, Point], airspace: Airspace, scenario: Scenario) -> int:
    """The region to fly in, if zones part the pads: one with a group, and the most targets."""
    places = np.array(list(pads.values()), float).reshape(-1, 2)
    uavs = Counter(airspace.regions(places[~airspace.in_zone(places)]).tolist())
    places = np.array([target.position[:2] for target in scenario.targets], float).reshape(-1, 2)
    targets = Counter(airspace.regions(places).tolist())
    size = scenario.measurement.group_size
    if not uavs:  # none has joined yet
        return int(airspace.regions(np.array([scenario.station], float))[0])
    return int(max(uavs, key=lambda r: (uavs[r] >= size, targets[r], uavs[r], -r)))


def unusable_pads(pads: Mapping[str, Point], airspace: Airspace, home: int) -> dict[str, str]:
    """The UAVs that the zones keep from flying in the region `home`, and why."""
    reasons = {}
    for uav_id, pad in pads.items():
        if closed := _why_closed(pad, airspace):
            reasons[uav_id] = f"the pad of UAV {uav_id!r} {closed}"
        elif airspace.regions(np.array([pad], float))[0] != home:
            reasons[uav_id] = (
                f"{airspace.obstacles} cut the pad of UAV {uav_id!r} off from the others"
                f"{naming(airspace.no_fly, [pad, *pads.values()])}"
            )
    return reasons


def free_pads(scenario: Scenario, count: int, taken: list[Point]) -> list[Point]:
    """The grid places nearest the station, off the zones, other pads and, if possible, points."""
    zones = airspace_for(scenario)
    station = np.array(scenario.station, float)
    if count and (closed := _why_closed(scenario.station, zones)):
        raise InputError(f"the station {closed}")
    spacing_m = _SPACING * path_separation_m(scenario.flight)
    if not spacing_m or not count:
        return [scenario.station] * count
    reach = 2 * math.isqrt(count + len(taken)) + 3
    steps = np.arange(-reach, reach + 1) * spacing_m
    places = station + np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
    places = places[(zones.moved_clear(places) == places).all(axis=1)]
    if taken:
        places = places[KDTree(taken).query(places, p=np.inf)[0] > 0.9 * spacing_m]
    distances_m = zones.lengths(station, places)
    places, distances_m = places[np.isfinite(distances_m)], distances_m[np.isfinite(distances_m)]
    if len(places) < count:
        raise InputError(
            f"there is room for {len(places)} pads, not {count}, because of {zones.obstacles}"
            f"{naming(scenario.no_fly, [scenario.station], reach * spacing_m)}"
        )
    covers_point = np.zeros(len(places), bool)
    if points := [point for target in scenario.targets for point in target.points]:
        covers_point = KDTree(points).query(places, p=np.inf)[0] < spacing_m / 2
    return [(x, y) for x, y in places[np.lexsort((distances_m, covers_point))[:count]].tolist()]


def crowding_warnings(pads: Mapping[str, Point], flight: Flight) -> list[str]:
    """A warning if two pads are too close for their columns to keep UAVs apart."""
    if len(pads) < 2:
        return []
    ids, places = list(pads), np.array(list(pads.values()), float)
    distances_m = straight(places[:, None], places) + np.diag(np.full(len(ids), np.inf))
    a, b = np.unravel_index(distances_m.argmin(), distances_m.shape)
    needed_m = 2 * math.sqrt(2) * column_half_width_m(flight)
    if distances_m[a, b] >= needed_m:
        return []
    return [
        f"the pads of {ids[a]} and {ids[b]} are {distances_m[a, b]:.1f} m apart; "
        f"separation above the pads is only assured from {math.ceil(needed_m)} m"
    ]


def over_pad(position: Position, pad: Position, flight: Flight) -> bool:
    """Whether a UAV on its way home is past climbing to its cruising height."""
    return ground_distance(position, pad) <= max(flight.separation_m, _OVER_PAD_M)


def _why_closed(place: Point, airspace: Airspace) -> str | None:
    """Why no UAV may take off from a place, as the end of a sentence; None if one may."""
    if airspace.outside_fence(place):
        return "lies outside the fence"
    if why := airspace.surface.why_closed(place):
        return f"cannot be used: {why}"
    if airspace.in_zone(np.array(place, float)):
        return f"lies inside a no-fly zone{naming(airspace.no_fly, [place])}"
    if not airspace.has_room:
        return "has no room to fly from, once flight.clearance_m is kept from every edge"
    return None
