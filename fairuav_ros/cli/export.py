"""`fairuav export`."""

import argparse
import hashlib
import logging
import math
import re
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path

from fairuav_ros.cli.main import DONE
from fairuav_ros.cli.shared import accept_negative_numbers, add_output, check_outputs, print_left
from fairuav_ros.formats.maps.files import WRITERS
from fairuav_ros.formats.outputs.estimates import read_estimates, read_estimates_origin
from fairuav_ros.formats.outputs.exports import estimate_features, plan_features
from fairuav_ros.formats.outputs.ground_station import qgc_plan, waypoint_list
from fairuav_ros.formats.outputs.plan import read_plan
from fairuav_ros.formats.parsing.coordinates import FARTHEST_M
from fairuav_ros.formats.parsing.degrees import parse_position
from fairuav_ros.formats.parsing.files import write_atomically
from fairuav_ros.formats.parsing.values import parse_number
from fairuav_ros.formats.scenario.places import origin_from
from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.geometry import Origin, Position
from fairuav_ros.mission.plan import Plan

_log = logging.getLogger(__name__)
_SUFFIXES = {"qgc": ".plan", "wpl": ".waypoints"}
_BY_TIMING = (
    "An uploaded mission keeps the rendezvous and separation by timing alone, and never replans:\n"
    "start all UAVs at the same moment, each from its own pad.\n"
    "An autopilot that flies by itself can take a fifth longer than planned: leave battery for it."
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, help="PLAN.json; or ESTIMATES.csv, for a map")
    parser.add_argument("--format", choices=(*_SUFFIXES, *WRITERS), required=True)
    add_output(parser, "DIR")
    parser.add_argument(
        "--origin",
        nargs="+",
        metavar=("LAT LON", "AMSL"),
        help="where (0, 0) is, for a file in metres",
    )
    accept_negative_numbers(parser)


def run(options: argparse.Namespace) -> int:
    if options.file.suffix.lower() in (".csv", ".tsv", ".xlsx"):
        _export_estimates(options)
    else:
        _export_plan(options)
    return DONE


def _export_estimates(options: argparse.Namespace) -> None:
    if (write := WRITERS.get(options.format)) is None:
        raise InputError(f"{options.file}: estimates can only be exported as {', '.join(WRITERS)}")
    estimates = read_estimates(options.file)
    places = (estimate.position for estimate in estimates)
    origin = _origin(options, read_estimates_origin(options.file), places)
    _write(options, {f"estimates.{options.format}": write(estimate_features(estimates, origin))})


def _export_plan(options: argparse.Namespace) -> None:
    plan = read_plan(options.file)
    places = (waypoint.position for route in plan.routes for waypoint in route.waypoints)
    origin = _origin(options, plan.origin, places)
    if write := WRITERS.get(options.format):
        _write(options, {f"plan.{options.format}": write(plan_features(plan, origin))})
    else:
        missions = _missions(plan, origin, options.file)
        suffix = _SUFFIXES[options.format]
        files = {name: text for name, text in missions.items() if name.endswith(suffix)}
        _check_no_others(options.output, files, missions)
        _write(options, files)
        print(_BY_TIMING)
    if plan.unassigned:
        print("Left out of the plan:")
        print_left({left.target: left.reason for left in plan.unassigned})


def _missions(plan: Plan, origin: Origin, source: Path) -> dict[str, str]:
    """Each flying UAV's file in both formats, by name."""
    files, routes = {}, [route for route in plan.routes if route.waypoints]
    if plan.closes_in:
        _log.warning(
            "%s: an uploaded mission cannot close in, and hovers instead; "
            "plan without measurement.accuracy_m",
            source,
        )
    for route in routes:
        if len(route.waypoints) < 3 or route.waypoints[0].position != route.waypoints[-1].position:
            raise InputError(f"{source}: the route of {route.uav!r} does not start on its pad")
        stem = _file_stem(route.uav, [other.uav for other in routes])
        files[stem + _SUFFIXES["qgc"]] = qgc_plan(plan, route, origin)
        files[stem + _SUFFIXES["wpl"]] = waypoint_list(plan, route, origin)
    return files


def _check_no_others(folder: Path, replaced: Collection[str], missions: Mapping[str, str]) -> None:
    """A UAV that is given another plan's mission is not kept apart from the rest."""
    others = [
        path.name
        for path in sorted(folder.glob("*"))
        if path.suffix in _SUFFIXES.values()
        and path.name not in replaced
        and path.read_text("utf-8", "replace") != missions.get(path.name)
    ]
    if others:
        raise InputError(
            f"{folder}: it holds missions of another plan ({_listed(others)}); "
            "remove them, or choose another folder"
        )


def _write(options: argparse.Namespace, files: Mapping[str, str]) -> None:
    check_outputs([options.output / name for name in files], [options.file])
    for name, text in files.items():
        write_atomically(options.output / name, text)
    print(f"Wrote {_listed(files)} to {options.output}")


def _listed(names: Collection[str]) -> str:
    return ", ".join(names) if 0 < len(names) < 7 else f"{len(names)} files"


def _origin(options: argparse.Namespace, own: Origin | None, places: Iterable[Position]) -> Origin:
    """The file's own origin, or else that of --origin, which its `places` must be near."""
    if own is not None:
        if options.origin:
            raise InputError(f"{options.file}: it has its own origin; leave out --origin")
        return own
    if not options.origin:
        raise InputError(f"{options.file}: it is in metres alone; say where with --origin LAT LON")
    distance_m = max((math.hypot(x, y) for x, y, _ in places), default=0.0)
    if distance_m > FARTHEST_M:
        raise InputError(
            f"{options.file}: it lies {distance_m / 1000:,.0f} km from (0, 0), which --origin "
            "places; if its metres are UTM, give the scenario's station its zone instead"
        )
    return _given_origin(options.origin)


def _given_origin(words: list[str]) -> Origin:
    """From LAT LON [AMSL], or from a position in one word, such as "32T 561500 5127500"."""
    if len(words) > 3:
        raise InputError("--origin takes LAT LON [AMSL]; put quotes round any that holds a space")
    try:
        lat, lon = parse_position("; ".join(words[:2]))
        numbers = {"lat": lat, "lon": lon, "amsl_m": parse_number(words[2]) if words[2:] else 0.0}
        return origin_from(numbers)
    except InputError as error:
        raise InputError(f"--origin: {error}") from None


def _file_stem(uav_id: str, all_ids: list[str]) -> str:
    """The id if it is safe as a name, also where case does not count; else a stand-in."""
    safe = re.sub(r"[^A-Za-z0-9_-]|^-", "_", uav_id)[:60]
    if safe == uav_id and [other.lower() for other in all_ids].count(safe.lower()) == 1:
        return safe
    return f"{safe}.{hashlib.sha256(uav_id.encode()).hexdigest()[:8]}"
