"""Plans as JSON."""

import contextlib
import dataclasses
import json
import math
from pathlib import Path
from typing import Any

from fairuav_ros.formats.parsing.files import MAX_TABLE_MB, parse_json, read_text, write_atomically
from fairuav_ros.formats.parsing.yaml_document import FORMAT
from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.geodesy import to_wgs84
from fairuav_ros.mission.geometry import Origin, Polygon
from fairuav_ros.mission.ids import check_id
from fairuav_ros.mission.plan import Plan, Route, Unassigned, Waypoint
from fairuav_ros.mission.settings import Flight

_TIMED_PLACE = ("x", "y", "z", "arrive_s", "depart_s")


def write_plan(path: Path, plan: Plan) -> None:
    write_atomically(path, plan_to_json(plan, indent=1) + "\n")


def read_plan(path: Path) -> Plan:
    return plan_from_json(read_text(path, MAX_TABLE_MB), str(path))


def plan_to_json(plan: Plan, indent: int | None) -> str:
    return json.dumps(_plan_fields(plan), indent=indent, ensure_ascii=False)


def _plan_fields(plan: Plan) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "max_energy_j": plan.max_energy_j,
        "lower_bound_j": plan.lower_bound_j,
        "unassigned": list(map(dataclasses.asdict, plan.unassigned)),
        "warnings": plan.warnings,
        "number": plan.number,
        "time_s": plan.time_s,
        "reason": plan.reason,
        "origin": plan.origin and dataclasses.asdict(plan.origin),
        "no_fly": plan.no_fly,
        "fence": plan.fence,
        "flight": plan.flight and dataclasses.asdict(plan.flight),
        "closes_in": plan.closes_in,
        "expected_accuracy_m": dict(plan.expected_accuracy_m),
        "uavs": [
            {
                "id": route.uav,
                "group": route.group,
                "energy_j": route.energy_j,
                "budget_j": route.budget_j,
                "altitude_m": route.altitude_m,
                "sector": route.sector,
                "waypoints": [_waypoint_fields(w, plan.origin) for w in route.waypoints],
            }
            for route in plan.routes
        ],
        "later_sorties": list(map(_plan_fields, plan.later_sorties)),
    }


def _waypoint_fields(waypoint: Waypoint, origin: Origin | None) -> dict[str, Any]:
    fields = {key: value for key, value in vars(waypoint).items() if value is not None}
    if origin is not None:
        fields["lat"], fields["lon"] = to_wgs84(origin, waypoint.x, waypoint.y)
    return fields


def plan_from_json(text: str, source: str) -> Plan:
    document = _Object(parse_json(text, source), source)
    first, later = _plan(document), document.objects("later_sorties")
    return dataclasses.replace(first, later_sorties=tuple(map(_plan, later)))


def _plan(document: "_Object") -> Plan:
    source = document.where
    if document.number("format") != FORMAT:
        version = document.number("format")
        raise InputError(f"{source}: format {version:g} is unknown; this release reads {FORMAT}")
    routes = tuple(map(_route, document.objects("uavs", required=True)))
    if len({route.uav for route in routes}) < len(routes):
        raise InputError(f"{source}: two UAVs have the same id")
    return Plan(
        routes,
        tuple(
            Unassigned(
                left.text("target"), left.text("reason"), bool(left.fields.get("after_swap"))
            )
            for left in document.objects("unassigned")
        ),
        document.number("lower_bound_j", 0.0),
        tuple(map(str, document.items("warnings"))),
        _origin(document),
        tuple(_polygon(zone, f"{source}: each of no_fly") for zone in document.items("no_fly")),
        int(document.number("number", 0)),
        document.number("time_s", 0.0),
        str(document.fields.get("reason", "")),
        _polygon(document.fields["fence"], f"{source}: fence") if document.has("fence") else None,
        _flight(document),
        bool(document.fields.get("closes_in")),
        document.numbers("expected_accuracy_m"),
    )


class _Object:
    """A JSON object that says where it is when a key is missing or of the wrong type."""

    def __init__(self, fields: Any, where: str) -> None:
        if not isinstance(fields, dict):
            raise InputError(f"{where}: expected a JSON object")
        self.fields, self.where = fields, where

    def has(self, key: str) -> bool:
        return self.fields.get(key) is not None

    def number(self, key: str, default: float | None = None) -> float:
        value: Any = self.fields.get(key, default)
        if type(value) not in (int, float) or not abs(value) < 1e18:
            raise InputError(f"{self.where}: {key} must be a number")
        return float(value)

    def numbers(self, key: str) -> dict[str, float]:
        named = _Object(self.fields.get(key, {}), f"{self.where}, {key}")
        return {name: named.number(name) for name in named.fields}

    def text(self, key: str) -> str:
        value = self.fields.get(key)
        if not isinstance(value, str):
            raise InputError(f"{self.where}: {key} must be text")
        return value

    def items(self, key: str, required: bool = False) -> list[Any]:
        value = self.fields.get(key, None if required else [])
        if not isinstance(value, list):
            raise InputError(f"{self.where}: {key} must be a list")
        return value

    def objects(self, key: str, required: bool = False) -> list["_Object"]:
        items = self.items(key, required)
        return [_Object(item, f"{self.where}, {key}[{n}]") for n, item in enumerate(items)]


def _route(uav: _Object) -> Route:
    check_id(f"{uav.where}: the id", uav.text("id"))
    return Route(
        uav.text("id"),
        int(uav.number("group")) if uav.has("group") else None,
        uav.number("energy_j", 0.0),
        tuple(map(_waypoint, uav.objects("waypoints"))),
        uav.number("budget_j") if uav.has("budget_j") else None,
        uav.number("altitude_m") if uav.has("altitude_m") else None,
        _polygon(uav.fields["sector"], f"{uav.where}: sector") if uav.has("sector") else None,
    )


def _waypoint(point: _Object) -> Waypoint:
    x, y, z, arrive_s, depart_s = map(point.number, _TIMED_PLACE)
    stop = (
        (point.text("target"), point.number("measure_s")) if point.has("target") else (None, None)
    )
    return Waypoint(x, y, z, arrive_s, depart_s, *stop)


def _origin(document: _Object) -> Origin | None:
    if not document.has("origin"):
        return None
    origin = _Object(document.fields["origin"], f"{document.where}, origin")
    if abs(origin.number("lat")) > 90 or abs(origin.number("lon")) > 180:
        raise InputError(f"{origin.where}: not on Earth")
    return Origin(origin.number("lat"), origin.number("lon"), origin.number("amsl_m", 0.0))


def _flight(document: _Object) -> Flight | None:
    if not document.has("flight"):
        return None
    flight = _Object(document.fields["flight"], f"{document.where}, flight")
    try:
        return Flight(
            **{key: flight.fields[key] for key in Flight.settings().keys() & flight.fields}
        )
    except InputError as error:
        raise InputError(f"{flight.where}: {error}") from None


def _polygon(corners: Any, what: str) -> Polygon:
    with contextlib.suppress(TypeError, ValueError, OverflowError):
        polygon = tuple((float(x), float(y)) for x, y in corners)
        if len(polygon) >= 3 and math.isfinite(sum(map(sum, polygon))):
            return polygon
    raise InputError(f"{what} must be a list of three or more [x, y]")
