"""`fairuav export`."""

import argparse
import hashlib
import re
from pathlib import Path

from fairuav_ros.cli.main import DONE
from fairuav_ros.cli.shared import add_output, check_outputs
from fairuav_ros.formats.files import write_atomically
from fairuav_ros.formats.geojson import estimates_geojson, plan_geojson
from fairuav_ros.formats.ground_station import qgc_plan, waypoint_list
from fairuav_ros.formats.plan import read_plan
from fairuav_ros.formats.scenario import with_settings
from fairuav_ros.formats.tables import read_estimates, read_estimates_origin
from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.geometry import Origin
from fairuav_ros.mission.scenario import Scenario

_BY_TIMING = (
    "An uploaded mission keeps the rendezvous and separation by timing alone, and never replans:\n"
    "start all UAVs at the same moment, each from its own pad."
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, help="PLAN.json; or ESTIMATES.csv, for geojson")
    parser.add_argument("--format", choices=("qgc", "wpl", "geojson"), required=True)
    add_output(parser, "DIR")
    parser.add_argument(
        "--origin", metavar="LAT,LON[,AMSL]", help="of (0, 0), for a file in metres"
    )


def run(options: argparse.Namespace) -> int:
    files = _estimates(options) if options.file.suffix.lower() == ".csv" else _plan(options)
    check_outputs([options.output / name for name in files], [options.file])
    for name, text in files.items():
        write_atomically(options.output / name, text)
    names = ", ".join(files) if 0 < len(files) < 7 else f"{len(files)} files"
    print(f"Wrote {names} to {options.output}")
    if options.format != "geojson":
        print(_BY_TIMING)
    return DONE


def _estimates(options: argparse.Namespace) -> dict[str, str]:
    if options.format != "geojson":
        raise InputError(f"{options.file}: estimates can only be exported as geojson")
    origin = _origin(options, read_estimates_origin(options.file))
    return {"estimates.geojson": estimates_geojson(read_estimates(options.file), origin)}


def _plan(options: argparse.Namespace) -> dict[str, str]:
    plan = read_plan(options.file)
    origin = _origin(options, plan.origin)
    if options.format == "geojson":
        return {"plan.geojson": plan_geojson(plan, origin)}
    files, routes = {}, [route for route in plan.routes if route.waypoints]
    start_s = min((route.waypoints[0].depart_s for route in routes), default=0.0)
    for route in routes:
        if len(route.waypoints) < 3 or route.waypoints[0].position != route.waypoints[-1].position:
            raise InputError(
                f"{options.file}: the route of {route.uav!r} does not start on its pad"
            )
        name = _file_stem(route.uav, [other.uav for other in routes])
        if options.format == "qgc":
            files[f"{name}.plan"] = qgc_plan(route, origin, plan.no_fly, start_s)
        else:
            files[f"{name}.waypoints"] = waypoint_list(route, origin, start_s)
    return files


def _origin(options: argparse.Namespace, own: Origin | None) -> Origin:
    keys, values = (
        ("station.lat", "station.lon", "station.amsl_m"),
        (options.origin or "").split(","),
    )
    if own is not None and options.origin:
        raise InputError(f"{options.file}: it has its own origin; leave out --origin")
    if own is None and len(values) in (2, 3):
        own = with_settings(Scenario(), dict(zip(keys, values, strict=False)), "--origin").origin
    if own is None:
        raise InputError(f"{options.file}: it is in metres alone; say where with --origin LAT,LON")
    return own


def _file_stem(uav_id: str, all_ids: list[str]) -> str:
    """The id if it is safe as a name, also where case does not count; else a stand-in."""
    safe = re.sub(r"[^A-Za-z0-9_-]|^-", "_", uav_id)[:60]
    if safe == uav_id and [other.lower() for other in all_ids].count(safe.lower()) == 1:
        return safe
    return f"{safe}.{hashlib.sha256(uav_id.encode()).hexdigest()[:8]}"
