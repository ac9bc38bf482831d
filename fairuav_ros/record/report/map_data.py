"""The data from which the page's scripts draw the mission."""

import base64
import math
from typing import Any

import numpy as np

from fairuav_ros.localization.readings.turns import with_turn_bearings
from fairuav_ros.mission.readings import Estimate, EstimateState, Readings
from fairuav_ros.mission.terrain import Terrain
from fairuav_ros.record.folder import Record
from fairuav_ros.record.summary import tracks_by_uav
from fairuav_ros.record.tracks import Track
from fairuav_ros.scene.relief import Relief
from fairuav_ros.scene.scene import Scene
from fairuav_ros.scene.searched import searched_patches
from fairuav_ros.scene.shown_uav import ShownUav

# These keep the page to a few megabytes.
_MOST_TRACK_ROWS = 60_000
_MOST_PLAN_WAYPOINTS = 100_000
_MOST_READINGS, _MOST_READINGS_OF_ONE = 60_000, 1_000
_RELIEF_SAMPLES = 250


def ground(scene: Scene) -> dict[str, Any]:
    """What does not change in a mission."""
    scenario, basemap = scene.scenario, scene.basemap
    return {
        "station": scenario.station,
        "zones": scenario.no_fly,
        "fence": scenario.fence,
        "area": scenario.search_area,
        "relief": scenario.terrain and _relief(scenario.terrain),
        "basemap": basemap and [basemap.bounds, base64.b64encode(basemap.webp).decode()],
        "accuracy": scenario.measurement.accuracy_m,
    }


def moment(scene: Scene) -> dict[str, Any]:
    """The mission as it stands, as a replay in which everything happens at time 0."""
    estimates, fleet = scene.estimates, scene.fleet
    placed = [target for target in scene.targets.values() if target.placed]
    return {
        "targets": [[t.id, *_rounded(t.position[:2]), t.sigma_m] for t in placed],
        "searched": np.round(list(searched_patches(scene.status.searches)), 1).tolist(),
        "likely": [[e.target, np.round(e.places).tolist()] for e in estimates.values() if e.places],
        "truth": [],
        "history": [
            [name, [_estimate_step(0, estimates[name])]]
            for name in filter(scene.has_place, estimates)
        ],
        "signals": [],
        "uavs": [[uav.state.id, _flown(scene, uav)] for uav in fleet],
        "plans": [[0, [[uav.state.id, uav.group, _to_fly(scene, uav)] for uav in fleet]]],
    }


def replay(record: Record, readings: Readings, start_s: float) -> dict[str, Any]:
    """The parts of a `moment` that have a past, with all of that. Times are from `start_s`."""
    history: dict[str, list[list[float | None]]] = {}
    unplaced = {target.id for target in record.scenario.targets if not target.placed}
    for estimate in sorted((*record.history, *record.estimates), key=lambda e: e.time_s):
        if estimate.readings or estimate.target not in unplaced:
            step = _estimate_step(estimate.time_s - start_s, estimate)
            history.setdefault(estimate.target, []).append(step)
    stride = len(record.tracks) // _MOST_TRACK_ROWS + 1
    waypoints = sum(len(route.waypoints) for plan in record.plans for route in plan.routes)
    return {
        "truth": [_rounded(position[:2]) for position in record.truth.values()],
        "history": list(history.items()),
        "signals": _signals(with_turn_bearings(readings, record.scenario.radio.antenna), start_s),
        "uavs": [
            [uav, [_step(track, record, start_s) for track in (*tracks[::stride], tracks[-1])]]
            for uav, tracks in tracks_by_uav(record).items()
        ],
        "plans": [
            [
                plan.time_s - start_s,
                [
                    [r.uav, r.group, [_rounded((w.x, w.y)) for w in r.waypoints]]
                    for r in plan.routes
                ],
            ]
            for plan in record.plans[:: waypoints // _MOST_PLAN_WAYPOINTS + 1]
        ],
    }


def _flown(scene: Scene, uav: ShownUav) -> list[list[Any]]:
    now = [0, *_rounded(uav.state.position), _percent(scene.charge(uav)), int(scene.is_lost(uav))]
    return [*([0, round(x), round(y)] for x, y, _ in uav.track), now]


def _to_fly(scene: Scene, uav: ShownUav) -> list[list[int]]:
    ahead = uav.route.waypoints[scene.next_waypoint(uav) :]
    return [[round(x), round(y)] for x, y, _ in (uav.state.position, *(w.position for w in ahead))]


def _signals(readings: Readings, start_s: float) -> list[tuple[str, list[list[float | None]]]]:
    """For each target, a random sample of its readings in order of time. Bearings go first.

    Each is its time, x, y, dBm and bearing, of which the last two may be None.
    """
    readings = readings[np.argsort(readings.time_s, kind="stable")]
    columns = readings.time_s - start_s, readings.position[:, :2], readings.rssi_dbm
    numbers = np.column_stack([*columns, readings.bearing_deg]).round(1)
    rows = np.where(np.isnan(numbers), np.array(None), numbers)
    by_target: dict[str, list[int]] = {}
    shuffled = np.random.default_rng(0).permutation(len(readings))
    for row in shuffled[np.isnan(readings.bearing_deg[shuffled]).argsort(kind="stable")].tolist():
        by_target.setdefault(readings.target[row], []).append(row)
    most = min(_MOST_READINGS_OF_ONE, _MOST_READINGS // max(len(by_target), 1))
    return [(name, rows[sorted(own[:most])].tolist()) for name, own in by_target.items()]


def _relief(terrain: Terrain) -> dict[str, Any]:
    fine, coarse = Relief.of(terrain, _RELIEF_SAMPLES), Relief.of(terrain, _RELIEF_SAMPLES // 2)
    return {
        "corners": [fine.places[0, 0, :2].tolist(), fine.places[-1, -1, :2].tolist()],
        "rows": (100 * fine.brightness()[::-1]).round().astype(int).tolist(),  # from the north
        "contours": coarse.contours()[..., :2].round().astype(int).tolist(),
        "interval_m": fine.interval_m,
    }


def _step(track: Track, record: Record, start_s: float) -> list[float | None]:
    """Time, x, y, z, the percentage of its battery, and whether the UAV is silent."""
    charge = track.energy_j / record.scenario.battery_j(track.uav)
    silent = track.age_s > record.scenario.safety.silence_s
    return [*_rounded((track.time_s - start_s, *track.position)), _percent(charge), int(silent)]


def _percent(share: float) -> int | None:
    return None if math.isnan(share) else round(100 * share)


def _estimate_step(time_s: float, estimate: Estimate) -> list[float | None]:
    """Time, x, y, the 95% ellipse's two radii and its angle, and whether the target is located.

    The last is None while it is unheard.
    """
    long_m, short_m, angle = estimate.axes()
    figures = _rounded((time_s, *estimate.position[:2], long_m, short_m))
    located = estimate.state is EstimateState.LOCATED
    return [*figures, round(angle, 2), located if located or estimate.readings else None]


def _rounded(values: tuple[float, ...]) -> list[float]:
    return [round(value, 1) for value in values]
