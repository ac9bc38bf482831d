"""A route as a mission that ArduPilot and PX4 both fly: QGroundControl's .plan, and QGC WPL 110."""

import itertools
import json
import math
from collections.abc import Iterator
from enum import IntEnum
from typing import Any, NamedTuple

import shapely

from fairuav_ros.mission.geodesy import to_wgs84
from fairuav_ros.mission.geometry import Origin, Polygon, Position, ground_distance
from fairuav_ros.mission.plan import Plan, Route, Waypoint

# An autopilot's own take-off and landing are slow, so they serve only below this height.
_LOW_M = 5.0
_GENERIC_AUTOPILOT, _QUADROTOR = 0, 2  # of MAV_AUTOPILOT and MAV_TYPE
_GROUND_SPEED, _CLIMB_SPEED, _DESCENT_SPEED = 1, 2, 3  # MAVLink's SPEED_TYPE


class _Command(IntEnum):
    """MAVLink's MAV_CMD."""

    WAYPOINT = 16
    LAND = 21
    TAKE_OFF = 22
    CHANGE_SPEED = 178


class _Frame(IntEnum):
    """MAVLink's MAV_FRAME."""

    SEA_LEVEL = 0
    NO_POSITION = 2
    ABOVE_HOME = 3


class _Item(NamedTuple):
    command: _Command
    frame: _Frame
    parameters: tuple[float | None, ...]  # four, then latitude, longitude and height


def qgc_plan(plan: Plan, route: Route, origin: Origin) -> str:
    """One of the plan's routes as the text of a .plan file, with the zones and the fence."""
    speed_mps = _speed_mps(plan, route)
    mission = {
        "version": 2,
        "firmwareType": _GENERIC_AUTOPILOT,
        "vehicleType": _QUADROTOR,
        "cruiseSpeed": speed_mps,
        "hoverSpeed": speed_mps,
        "plannedHomePosition": _home(route, origin),
        "items": [_qgc_item(n, item) for n, item in enumerate(_items(plan, route, origin), 1)],
    }
    polygons = [_qgc_polygon(zone, origin, inclusion=False) for zone in plan.no_fly]
    if plan.fence is not None:
        polygons.append(_qgc_polygon(plan.fence, origin, inclusion=True))
    document = {
        "fileType": "Plan",
        "version": 1,
        "groundStation": "fairuav_ros",
        "mission": mission,
        "geoFence": {"version": 2, "circles": [], "polygons": polygons},
        "rallyPoints": {"version": 2, "points": []},
    }
    return json.dumps(document, indent=2) + "\n"


def waypoint_list(plan: Plan, route: Route, origin: Origin) -> str:
    """One of the plan's routes as the text of a .waypoints file, which holds no fences."""
    home = _Item(_Command.WAYPOINT, _Frame.SEA_LEVEL, (0, 0, 0, 0, *_home(route, origin)))
    lines = ["QGC WPL 110"]
    for index, item in enumerate([home, *_items(plan, route, origin)]):
        numbers = index, int(index == 0), int(item.frame), int(item.command)
        values = (f"{value or 0:.8f}" for value in item.parameters)
        lines.append("\t".join(map(str, (*numbers, *values, 1))))
    return "\n".join(lines) + "\n"


def _items(plan: Plan, route: Route, origin: Origin) -> Iterator[_Item]:
    """The mission. It flies home by waypoints: an autopilot's own return ignores our zones."""
    pad = route.waypoints[0]
    cruise = _cruise(route)

    def at(command: _Command, position: Position, hold_s: int = 0) -> _Item:
        x, y, z = position
        place = *to_wgs84(origin, x, y), round(z - pad.z, 2)
        return _Item(command, _Frame.ABOVE_HOME, (hold_s, 0, 0, None, *place))

    def low_under(waypoint: Waypoint) -> Position:
        return pad.x, pad.y, min(pad.z + _LOW_M, waypoint.z)

    # A UAV that is planned to leave late would disarm on the ground. It waits where its take-off
    # ends, because a further stop takes seconds that its partners do not lose.
    start_s = min(other.waypoints[0].depart_s for other in plan.routes if other.waypoints)
    wait = Waypoint(*low_under(cruise[0]), start_s, pad.depart_s)
    wait_s, *holds_s = _whole_holds_s([wait, *cruise])
    yield at(_Command.TAKE_OFF, wait.position)
    for kind, speed_mps in _speeds(plan, route):
        yield _Item(_Command.CHANGE_SPEED, _Frame.NO_POSITION, (kind, speed_mps, -1, 0, 0, 0, 0))
    if wait_s:
        yield at(_Command.WAYPOINT, wait.position, wait_s)
    for waypoint, hold_s in zip(cruise, holds_s, strict=True):
        yield at(_Command.WAYPOINT, waypoint.position, hold_s)
    yield at(_Command.WAYPOINT, low_under(cruise[-1]))
    yield at(_Command.LAND, pad.position)


def _cruise(route: Route) -> list[Waypoint]:
    """The waypoints in the air, starting above the pad."""
    pad, first, *rest, _ = route.waypoints
    top = Waypoint(pad.x, pad.y, first.z, pad.depart_s, pad.depart_s)
    return [first, *rest] if first.position == top.position else [top, first, *rest]


def _whole_holds_s(waypoints: list[Waypoint]) -> Iterator[int]:
    """Each waypoint's hold in whole seconds, as ArduPilot drops fractions.

    What rounding takes from one hold goes to the next. A measurement keeps all of its time, and at
    least a second, because an autopilot does not stop at a waypoint without a hold.
    """
    owed_s = 0.0
    for waypoint in waypoints:
        planned_s = waypoint.depart_s - waypoint.arrive_s
        hold_s = max(round(planned_s + owed_s), 0) if planned_s > 0 else 0
        if waypoint.measure_s is not None:
            hold_s = max(hold_s, math.ceil(round(waypoint.depart_s - waypoint.measure_s, 3)), 1)
        owed_s += planned_s - hold_s
        yield hold_s


def _speeds(plan: Plan, route: Route) -> Iterator[tuple[int, float]]:
    """The speeds to command. PX4 takes every kind for the ground speed, so that one comes last."""
    if plan.flight is not None:
        if climb_mps := plan.flight.vertical_mps:
            yield _CLIMB_SPEED, climb_mps
        if descent_mps := plan.flight.descent_mps or climb_mps:
            yield _DESCENT_SPEED, descent_mps
    yield _GROUND_SPEED, _speed_mps(plan, route)


def _speed_mps(plan: Plan, route: Route) -> float:
    """The top speed. A plan that does not state it flies every leg at that speed."""
    if plan.flight is not None:
        return plan.flight.speed_mps
    legs = itertools.pairwise(route.waypoints)
    leg_m, leg_s = max(
        (ground_distance(a.position, b.position), b.arrive_s - a.depart_s) for a, b in legs
    )
    return round(leg_m / leg_s, 3) if leg_m and leg_s > 0 else 1.0


def _home(route: Route, origin: Origin) -> list[float]:
    pad = route.waypoints[-1]
    return [*to_wgs84(origin, pad.x, pad.y), origin.amsl_m + pad.z]


def _qgc_item(number: int, item: _Item) -> dict[str, Any]:
    return {
        "type": "SimpleItem",
        "command": item.command,
        "frame": item.frame,
        "autoContinue": True,
        "doJumpId": number,
        "params": item.parameters,
    }


def _qgc_polygon(polygon: Polygon, origin: Origin, inclusion: bool) -> dict[str, Any]:
    clockwise = shapely.geometry.polygon.orient(shapely.Polygon(polygon), -1).exterior
    corners = [to_wgs84(origin, x, y) for x, y in clockwise.coords[:-1]]
    return {"version": 1, "inclusion": inclusion, "polygon": corners}
