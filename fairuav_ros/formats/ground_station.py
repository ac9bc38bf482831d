"""A route as a mission for an autopilot: QGroundControl's .plan, and QGC WPL 110."""

import dataclasses
import itertools
import json
from typing import Any, NamedTuple

import shapely

from fairuav_ros.mission.geodesy import to_wgs84
from fairuav_ros.mission.geometry import Origin, Polygon, ground_distance
from fairuav_ros.mission.plan import Route, Waypoint

# MAVLink's commands and frames.
_WAYPOINT, _LAND, _TAKE_OFF, _DELAY, _CHANGE_SPEED = 16, 21, 22, 93, 178
_SEA_LEVEL, _NO_POSITION, _ABOVE_HOME = 0, 2, 3
_GENERIC_AUTOPILOT, _QUADROTOR = 0, 2


class _Item(NamedTuple):
    command: int
    frame: int
    parameters: tuple[float | None, ...]  # four, then latitude, longitude and height


def qgc_plan(route: Route, origin: Origin, no_fly: tuple[Polygon, ...], start_s: float) -> str:
    speed_mps = _speed_mps(route)
    mission = {
        "version": 2,
        "firmwareType": _GENERIC_AUTOPILOT,
        "vehicleType": _QUADROTOR,
        "cruiseSpeed": speed_mps,
        "hoverSpeed": speed_mps,
        "plannedHomePosition": _home(route, origin),
        "items": [_qgc_item(n, item) for n, item in enumerate(_items(route, origin, start_s), 1)],
    }
    fences = [{"version": 1, "inclusion": False, "polygon": _clockwise(z, origin)} for z in no_fly]
    document = {
        "fileType": "Plan",
        "version": 1,
        "groundStation": "fairuav_ros",
        "mission": mission,
        "geoFence": {"version": 2, "circles": [], "polygons": fences},
        "rallyPoints": {"version": 2, "points": []},
    }
    return json.dumps(document, indent=2) + "\n"


def waypoint_list(route: Route, origin: Origin, start_s: float) -> str:
    home = _Item(_WAYPOINT, _SEA_LEVEL, (0, 0, 0, 0, *_home(route, origin)))
    lines = ["QGC WPL 110"]
    for index, item in enumerate([home, *_items(route, origin, start_s)]):
        values = (f"{value or 0:.8f}" for value in item.parameters)
        lines.append(
            "\t".join(map(str, (index, int(index == 0), item.frame, item.command, *values, 1)))
        )
    return "\n".join(lines) + "\n"


def _items(route: Route, origin: Origin, start_s: float) -> list[_Item]:
    """Home is flown by waypoints: an autopilot's own return would ignore our height and zones."""
    pad, *cruise, last = route.waypoints
    top = dataclasses.replace(pad, z=cruise[0].z)
    if cruise[0].target is None and cruise[0].position == top.position:
        del cruise[0]

    def at(command: int, waypoint: Waypoint, hold_s: float = 0.0) -> _Item:
        lat, lon = to_wgs84(origin, waypoint.x, waypoint.y)
        return _Item(
            command, _ABOVE_HOME, (round(hold_s, 3), 0, 0, None, lat, lon, waypoint.z - pad.z)
        )

    wait_s = round(pad.depart_s - start_s, 3)
    return [
        *([_Item(_DELAY, _NO_POSITION, (wait_s, -1, -1, -1, 0, 0, 0))] if wait_s > 0 else []),
        at(_TAKE_OFF, top),
        _Item(_CHANGE_SPEED, _NO_POSITION, (1, _speed_mps(route), -1, 0, 0, 0, 0)),
        *(at(_WAYPOINT, waypoint, waypoint.depart_s - waypoint.arrive_s) for waypoint in cruise),
        at(_LAND, last),
    ]


def _qgc_item(number: int, item: _Item) -> dict[str, Any]:
    return {
        "type": "SimpleItem",
        "command": item.command,
        "frame": item.frame,
        "autoContinue": True,
        "doJumpId": number,
        "params": item.parameters,
    }


def _home(route: Route, origin: Origin) -> list[float]:
    pad = route.waypoints[-1]
    return [*to_wgs84(origin, pad.x, pad.y), origin.amsl_m + pad.z]


def _speed_mps(route: Route) -> float:
    legs = itertools.pairwise(route.waypoints)
    leg_m, leg_s = max(
        (ground_distance(a.position, b.position), b.arrive_s - a.depart_s) for a, b in legs
    )
    return round(leg_m / leg_s, 3) if leg_m and leg_s > 0 else 1.0


def _clockwise(zone: Polygon, origin: Origin) -> list[tuple[float, float]]:
    ring = shapely.geometry.polygon.orient(shapely.Polygon(zone), -1).exterior
    return [to_wgs84(origin, x, y) for x, y in ring.coords[:-1]]
