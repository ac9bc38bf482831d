"""How a mission went, in figures."""

import itertools
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial.distance import pdist

from fairuav_ros.formats.parsing.yaml_document import FORMAT
from fairuav_ros.mission.geometry import Position, ground_distance
from fairuav_ros.mission.plan import Plan, Route
from fairuav_ros.mission.readings import EstimateState
from fairuav_ros.mission.search import Search
from fairuav_ros.mission.status import Status
from fairuav_ros.record.folder import REPORT, Record
from fairuav_ros.record.tracks import Track
from fairuav_ros.scene.wording import left_lines, listed

_HOME_M = 3.0  # an autopilot lands within this of its pad
_VISIT_S = 60.0  # measurements of a target further apart than this belong to different visits
_MOST_SEARCHES = 6  # to print, so that the outcome fits on a screen
_OF_A_SEARCH = ("targets", "of_area", "searched", "missed", "range_m")  # all but its grid


def summarise(record: Record) -> dict[str, Any]:
    """What summary.json holds."""
    status, tracks, flown = record.status, tracks_by_uav(record), flown_plan(record)
    routes = {route.uav: route for route in flown.routes}
    uavs = [_uav(record, own, routes.get(uav, Route(uav))) for uav, own in tracks.items()]
    located = {e.target for e in record.estimates if e.state is EstimateState.LOCATED}
    unlocated = [target.id for target in record.scenario.targets if target.id not in located]
    return {
        "format": FORMAT,
        "state": status.state.value,
        "duration_s": record.tracks[-1].time_s - record.tracks[0].time_s if record.tracks else 0.0,
        "targets": len(record.scenario.targets),
        "located": len(record.scenario.targets) - len(unlocated),
        "left": [
            {
                "target": target,
                "reason": status.left.get(target, "the record ends before it was located"),
            }
            for target in unlocated
        ],
        "max_planned_j": flown.max_energy_j,
        "max_flown_j": max((uav["flown_j"] for uav in uavs), default=0.0),
        "total_flown_j": sum(uav["flown_j"] for uav in uavs),
        "lower_bound_j": flown.lower_bound_j,
        "min_separation_m": _min_separation_m(record),
        "max_interval_s": _max_interval_s(record),
        "error_m": _errors_m(record),
        "accuracy": _accuracy(record),
        "rough": {target: why for target, why in status.left.items() if target in located},
        "uavs": uavs,
        "unaccounted": status.unaccounted,
        "armed": list(status.armed),
        "searches": [
            {name: getattr(search, name) for name in _OF_A_SEARCH} for search in status.searches
        ],
        "plans": [
            {"number": p.number, "time_s": p.time_s, "reason": p.reason} for p in record.plans
        ],
    }


def outcome_lines(summary: dict[str, Any], folder: Path) -> Iterator[str]:
    """A summary in a few lines, for the terminal."""
    uavs, errors_m, left = summary["uavs"], summary["error_m"], summary["left"]
    yield (
        f"{summary['located']} of {summary['targets']} targets located and "
        f"{sum(uav['home'] for uav in uavs)} of {len(uavs)} UAVs home "
        f"after {summary['duration_s'] / 60:.1f} min"
    )
    alarms = Status(unaccounted=summary["unaccounted"], armed=tuple(summary["armed"])).alarms
    yield from (f"  {alarm}" for alarm in alarms)
    reasons = {entry["target"]: entry["reason"] for entry in left}
    yield from (f"  {line}" for line in left_lines(reasons))
    unfinished = [Search(**search) for search in summary["searches"] if search["targets"]]
    yield from (f"  {search}" for search in unfinished[:_MOST_SEARCHES])
    if accuracy := summary["accuracy"]:
        short = f"; not {listed(accuracy['short'])}" if accuracy["short"] else ""
        yield f"{accuracy['reached']} within the required {accuracy['wanted_m']:g} m{short}"
        yield from (f"  {line}" for line in left_lines(summary["rough"]))
    flown, planned, bound = (
        summary[key] / 1000 for key in ("max_flown_j", "max_planned_j", "lower_bound_j")
    )
    yield f"Largest energy {flown:.1f} kJ; planned {planned:.1f} kJ; lower bound {bound:.1f} kJ"
    if errors_m:
        yield (
            f"Mean error {errors_m['mean']:.2f} m, "
            f"from coarse positions {errors_m['coarse_mean']:.1f} m off"
        )
    yield f"Report: {folder / REPORT}"


def tracks_by_uav(record: Record) -> dict[str, list[Track]]:
    """Each UAV's rows, in order of time."""
    tracks: dict[str, list[Track]] = {}
    for track in record.tracks:
        tracks.setdefault(track.uav, []).append(track)
    return tracks


def flown_plan(record: Record) -> Plan:
    """The plan that the mission took off with: the last with any work before a UAV moved."""
    first: dict[str, Position] = {}
    moved_s = next(
        (
            track.time_s
            for track in record.tracks
            if math.dist(track.position, first.setdefault(track.uav, track.position)) > _HOME_M
        ),
        math.inf,
    )
    with_work = [plan for plan in record.plans if plan.served] or record.plans
    before = [plan for plan in with_work if plan.time_s <= moved_s and _starts_on_pads(plan)]
    return before[-1] if before else next(iter(with_work), Plan())


def _starts_on_pads(plan: Plan) -> bool:
    return all(
        r.waypoints[0].position == r.waypoints[-1].position for r in plan.routes if r.waypoints
    )


def _uav(record: Record, tracks: list[Track], route: Route) -> dict[str, Any]:
    first, last = tracks[0], tracks[-1]
    pad = route.waypoints[-1].position if route.waypoints else first.position
    left_j = np.array([track.energy_j for track in tracks if not math.isnan(track.energy_j)])
    battery_j = record.scenario.battery_j(last.uav)
    # Small rises are a gauge's noise and must cancel; a large one is a fresh battery.
    spent_j = -np.diff(left_j)
    return {
        "id": last.uav,
        "planned_j": route.energy_j,
        "flown_j": float(spent_j[spent_j > -0.05 * battery_j].sum()),
        "limit_j": battery_j * (1 - record.scenario.energy.reserve),
        "least_left_j": float(left_j.min()) if len(left_j) else None,
        "home": math.dist(last.position, pad) <= _HOME_M
        and last.uav not in (*record.status.lost, *record.status.armed),
    }


def _min_separation_m(record: Record) -> float | None:
    """The least distance between two UAVs that were being heard."""
    least_m = math.inf
    for _, tracks in itertools.groupby(record.tracks, lambda track: track.time_s):
        if len(places := [track.position for track in tracks if track.age_s < 0.01]) > 1:
            least_m = min(least_m, float(pdist(places).min()))
    return least_m if least_m < math.inf else None


def _max_interval_s(record: Record) -> float | None:
    """The longest time between successive measurements, in visits that three UAVs made."""
    starts_s: dict[str, list[float]] = {}
    for _, target, time_s in record.measurements:
        starts_s.setdefault(target, []).append(time_s)
    gaps_s = []
    for times_s in map(np.sort, starts_s.values()):
        visits = np.split(times_s, np.flatnonzero(np.diff(times_s) > _VISIT_S) + 1)
        gaps_s += [float(np.diff(visit).max()) for visit in visits if len(visit) == 3]
    return max(gaps_s, default=None)


def _accuracy(record: Record) -> dict[str, Any] | None:
    """The required accuracy, how many targets reached it, and those located short of it."""
    if (wanted_m := record.scenario.measurement.accuracy_m) is None:
        return None
    ids = {target.id for target in record.scenario.targets}
    located = [e for e in record.estimates if e.target in ids and e.state is EstimateState.LOCATED]
    short = [estimate.target for estimate in located if not estimate.is_accurate(wanted_m)]
    return {"wanted_m": wanted_m, "reached": len(located) - len(short), "short": short}


def _errors_m(record: Record) -> dict[str, float] | None:
    coarse, truth = {target.id: target.position for target in record.scenario.targets}, record.truth
    heard = (e for e in record.estimates if e.readings or e.state is not EstimateState.TOO_FEW)
    known = [e for e in heard if e.target in truth and e.target in coarse]
    if not known:
        return None
    errors_m = [ground_distance(e.position, truth[e.target]) for e in known]
    coarse_m = [ground_distance(coarse[e.target], truth[e.target]) for e in known]
    return {
        "mean": float(np.mean(errors_m)),
        "max": max(errors_m),
        "coarse_mean": float(np.mean(coarse_m)),
    }
