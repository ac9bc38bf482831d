"""What is asked of a flight on a simulator, judged by where the simulator has the vehicles."""

import itertools
import math
import time
from typing import NamedTuple

import numpy as np
import shapely

from fairuav_ros.onboard.autopilots.geofence import closed_ground

ON_SPOT_M = 4.0  # of a pad or a measuring point, by true position


class Check(NamedTuple):
    holds: bool
    text: str


def timing(site, plan, started_s):
    routes = [route.waypoints for route in plan.routes if route.waypoints]
    planned_s = max(r[-1].arrive_s for r in routes) - min(r[0].depart_s for r in routes)
    armed_s = [s.time_s for v in site.vehicles.values() for s in v.track if s.armed]
    flown_s = max(armed_s) - min(time_s for time_s in armed_s if time_s > started_s)
    late = flown_s / planned_s - 1
    text = f"{flown_s:.0f} s from arming to motors off, {planned_s:.0f} s planned ({late:+.1%})"
    pace = min(vehicle.pace for vehicle in site.vehicles.values())
    return Check(abs(late) <= 0.1, f"{text}, simulated at {pace:.0%} of real time")


def energy(site, plan):
    """Against the simulator's own count, for the UAV that is furthest off."""
    routes = [route for route in plan.routes if route.waypoints]
    flown_j, planned_j = max(
        ((site.vehicles[route.uav].used_j, route.energy_j) for route in routes),
        key=lambda pair: abs(pair[0] / pair[1] - 1),
    )
    over = flown_j / planned_j - 1
    text = f"{flown_j / 1e3:.1f} kJ flown, {planned_j / 1e3:.1f} kJ planned ({over:+.1%})"
    return Check(abs(over) <= 0.05, text)


def rendezvous(site):
    """When each measurement began is the UAV's word; where it was then is the simulator's."""
    starts_s, misses_m = {}, []
    for (target, uav), start_s in site.measured_s.items():
        starts_s.setdefault(target, []).append(start_s)
        routes = (r for p in site.plans if p.time_s < start_s for r in p.routes if r.uav == uav)
        *_, stop = (stop for route in routes for stop in route.stops if stop.target == target)
        misses_m.append(math.dist(positions(site.vehicles[uav], [start_s])[0], stop.position))
    gaps_s = [np.diff(sorted(s)).max() if len(s) == 3 else math.inf for s in starts_s.values()]
    gap_s, miss_m = max(gaps_s, default=math.inf), max(misses_m, default=math.inf)
    holds = gap_s <= site.scenario.measurement.max_interval_s and miss_m < ON_SPOT_M
    return Check(holds, f"measurements at most {gap_s:.1f} s apart and {miss_m:.1f} m off plan")


def completion(site, targets):
    status = site.status
    holds = (status.state, status.visited) == ("done", targets)
    return Check(holds, f"{status.state}, with {status.visited} of {targets} targets visited")


def safety(site):
    vehicles = list(site.vehicles.values())
    times_s = np.arange(max(v.track[0].time_s for v in vehicles), time.time(), 0.05)
    tracks = [positions(vehicle, times_s) for vehicle in vehicles]
    if closed := closed_ground(site.scenario.no_fly, site.scenario.fence):
        lines = shapely.MultiLineString([track[:, :2] for track in tracks])
        clear_m = shapely.distance(closed, lines).min()
        yield Check(clear_m > 0, f"{clear_m:.1f} m from the zones and the fence at least")
    if len(tracks) > 1:
        pairs = itertools.combinations(tracks, 2)
        apart_m = min(np.linalg.norm(a - b, axis=1).min() for a, b in pairs)
        yield Check(apart_m >= site.scenario.flight.separation_m, f"{apart_m:.1f} m apart at least")
    yield from parking(site)


def parking(site):
    vehicles = site.vehicles.values()
    parked = all(not vehicle.armed and vehicle.position[2] < 0.5 for vehicle in vehicles)
    yield Check(parked, "all on the ground with their motors off")
    off_m = max(math.dist(vehicle.position[:2], vehicle.pad) for vehicle in vehicles)
    if site.comes_home:
        yield Check(off_m < ON_SPOT_M, f"{off_m:.1f} m from their pads at most")
    else:
        print(f"       it stands {off_m:.0f} m from its pad")


def positions(vehicle, times_s):
    known_s = [sample.time_s for sample in vehicle.track]
    axes = np.transpose([sample.position for sample in vehicle.track])
    return np.column_stack([np.interp(times_s, known_s, axis) for axis in axes])
