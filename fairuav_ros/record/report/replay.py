"""The data from which the report's scripts draw the mission."""

import math
from typing import Any

import numpy as np

from fairuav_ros.mission.readings import Estimate, EstimateState, Readings
from fairuav_ros.mission.terrain import Terrain
from fairuav_ros.record.folder import Record
from fairuav_ros.record.summary import tracks_by_uav
from fairuav_ros.record.tracks import Track
from fairuav_ros.scene.relief import Relief

# These keep the page to a few megabytes.
_MOST_TRACK_ROWS = 60_000
_MOST_PLAN_WAYPOINTS = 100_000
_MOST_READINGS, _MOST_READINGS_OF_ONE = 60_000, 1_000
_RELIEF_SAMPLES = 250


def replay(record: Record, readings: Readings, start_s: float) -> dict[str, Any]:
    """What the map and the charts draw. Times are from `start_s`."""
    scenario = record.scenario
    history: dict[str, list[list[float]]] = {}
    for estimate in sorted((*record.history, *record.estimates), key=lambda e: e.time_s):
        located = estimate.state is EstimateState.LOCATED
        step = [round(estimate.time_s - start_s, 1), *_ellipse(estimate), located]
        history.setdefault(estimate.target, []).append(step)
    stride = len(record.tracks) // _MOST_TRACK_ROWS + 1
    waypoints = sum(len(route.waypoints) for plan in record.plans for route in plan.routes)
    return {
        "station": scenario.station,
        "zones": scenario.no_fly,
        "fence": scenario.fence,
        "relief": scenario.terrain and _relief(scenario.terrain),
        "accuracy": scenario.measurement.accuracy_m,
        "targets": [[t.id, *_rounded(t.position[:2]), t.sigma_m] for t in scenario.targets],
        "truth": [_rounded(position[:2]) for position in record.truth.values()],
        "history": list(history.items()),
        "signals": _signals(readings, start_s),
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


def _signals(readings: Readings, start_s: float) -> list[tuple[str, list[list[float]]]]:
    """For each target, a random sample of its readings in order of time: time, x, y and dBm."""
    rows = np.column_stack([readings.time_s - start_s, readings.position[:, :2], readings.rssi_dbm])
    by_target: dict[str, list[int]] = {}
    for row in np.random.default_rng(0).permutation(len(readings)).tolist():
        by_target.setdefault(readings.target[row], []).append(row)
    most = min(_MOST_READINGS_OF_ONE, _MOST_READINGS // max(len(by_target), 1))
    return [(name, sorted(rows[own[:most]].round(1).tolist())) for name, own in by_target.items()]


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
    percent = None if math.isnan(charge) else round(100 * charge)
    return [*_rounded((track.time_s - start_s, *track.position)), percent, int(silent)]


def _ellipse(estimate: Estimate) -> list[float]:
    """x, y, the long and short radius of the 95% ellipse, and the long one's angle."""
    long_m, short_m, angle = estimate.axes()
    return [*_rounded((*estimate.position[:2], long_m, short_m)), round(angle, 2)]


def _rounded(values: tuple[float, ...]) -> list[float]:
    return [round(value, 1) for value in values]
