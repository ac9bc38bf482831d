"""Missions over real hills, flown in process and audited against the terrain file itself.

    python benchmarks/terrain.py N44W072.hgt [safety] [energy] [error] [time] --missions 300

Stations are drawn from the file among places with at least 100 m of relief. Missions take turns
at groups of three, lone UAVs, and lone UAVs that close in; one in four has realistic vehicles.
"""

import argparse
import dataclasses
import math
import sys
import time
from collections import Counter, defaultdict
from pathlib import Path

import numpy as np
import pyproj
from scipy.ndimage import map_coordinates
from tqdm import tqdm

from fairuav_ros import api
from fairuav_ros.airspace.surface import surface_of
from fairuav_ros.formats.parsing.raster import open_raster
from fairuav_ros.formats.scenario.terrain import on_rasters
from fairuav_ros.formats.scenario.vehicle import PRESETS
from fairuav_ros.mission.geodesy import to_wgs84
from fairuav_ros.mission.geometry import Origin
from fairuav_ros.mission.scenario import Scenario, Target
from fairuav_ros.mission.settings import Energy, Flight, Measurement

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "test"))
from support.hills import HillAudit
from support.missions import Audit, troubled_scenario

KINDS = {
    "groups of three": Measurement(),
    "lone UAVs": Measurement(group_size=1),
    "closing in": Measurement(group_size=1, accuracy_m=30),
}
RELIEFS_M = (100, 300, 600)  # the least within 1.5 km of a station; the seeds take turns


class Hills:
    """The terrain file, read whole and apart from the grid that missions fly by."""

    def __init__(self, path):
        self.raster = raster = open_raster(path)
        values = raster.read(*(slice(0, size) for size in raster.shape), raster.shape)
        self.heights_m = values * (raster.unit_m or 1.0)

    def ground_m(self, origin, places):
        """Above the station; NaN beyond the file."""
        pixels = self.raster.pixels(*to_wgs84(origin, *np.vstack([[0.0, 0.0], places]).T))
        heights_m = map_coordinates(self.heights_m, pixels, order=1, cval=np.nan)
        return heights_m[1:] - heights_m[0]

    def place(self, scenario, seed):
        """The scenario at a seeded place. No site is so steep that the pads are closed."""
        rng, to_pixel = np.random.default_rng([seed, 17]), self.raster.to_pixel
        to_degrees = pyproj.Transformer.from_crs(self.raster.crs, "EPSG:4326", always_xy=True)
        square = np.stack(np.meshgrid(*[np.linspace(-1, 1, 15)] * 2), axis=-1).reshape(-1, 2)
        relief_m = RELIEFS_M[seed // len(KINDS) % len(RELIEFS_M)]
        while True:
            pixel = rng.uniform(0, self.raster.shape)
            lon, lat = to_degrees.transform(
                *np.linalg.solve(to_pixel[:, :2], pixel - to_pixel[:, 2])
            )
            origin, relief_m = Origin(lat, lon), relief_m * 0.9999
            wide, near = np.split(
                self.ground_m(origin, np.vstack([2000 * square, 1500 * square])), 2
            )
            if np.isfinite(wide).all() and np.ptp(near) >= relief_m:
                placed = on_rasters(scenario, origin, [self.raster])
                if not surface_of(placed).why_closed(placed.station, 200):
                    return placed


def flat_scenario(seed, faults=True):
    """A troubled scenario, at 40 m under a ceiling of 120 m; closing in goes down to 15 m."""
    scenario, (kind, measurement) = troubled_scenario(seed), list(KINDS.items())[seed % len(KINDS)]
    floor_m = 15 if measurement.closes_in else None
    limits = {"descent_mps": 1.5, "speed_mps": 12}
    if seed % 4 == 0:
        limits, kind = PRESETS["ardupilot" if seed % 8 else "px4"], f"{kind}, realistic"
    flight = Flight(altitude_m=40, floor_m=floor_m, ceiling_m=120, **limits)
    energy = Energy(220 / flight.speed_mps, 245, 2.5 * scenario.energy.battery_j)
    sim = dataclasses.replace(scenario.sim, reading_hz=2, faults=scenario.sim.faults * faults)
    return kind, dataclasses.replace(
        scenario, flight=flight, energy=energy, measurement=measurement, sim=sim
    )


def safety(hills, seeds):
    counts, least_m, most_m = Counter(), defaultdict(lambda: math.inf), 0.0
    for seed in tqdm(seeds, disable=None):
        scenario = hills.place(flat_scenario(seed)[1], seed)
        audit = HillAudit(scenario, lambda places, at=scenario.origin: hills.ground_m(at, places))
        heights_m = np.concatenate([audit.heights_m(uav) for uav in audit.vehicles])
        floor = f"height above a floor of {scenario.flight.floor_m or 40:g} m"
        least_m[floor] = heights_m.min(initial=least_m[floor])
        least_m["distance apart"] = min(least_m["distance apart"], audit.closest_m)
        most_m = heights_m.max(initial=most_m)
        counts.update(missions=1, targets=len(scenario.targets), located=audit.status.located)
        counts.update({"landings away from the pad": len(audit.landed_away)})
        counts.update({"with closed ground": not surface_of(scenario).closed.is_empty})
        counts.update(f"left: {reason.split(':')[0]}" for reason in audit.status.left.values())
        counts.update(breaches=len(breaches := audit.breaches))
        for breach in breaches:
            print(f"seed {seed}: {breach}", flush=True)
    for name, count in sorted(counts.items()):
        print(f"{count:7} {name}")
    for name, value_m in least_m.items():
        print(f"{value_m:7.1f} m least {name}")
    print(f"{most_m:7.1f} m greatest height")
    return counts["breaches"]


def energy(hills, seeds):
    """With no faults and no replanning. Closing in has only a budget, so it is left out."""
    errors = defaultdict(list)
    for seed in tqdm(seeds, disable=None):
        kind, scenario = flat_scenario(seed, faults=False)
        if not scenario.measurement.closes_in:
            audit = Audit(hills.place(scenario, seed), replanning=False)
            routes = [route for route in audit.mission.plans[0].routes if route.stops]
            errors[kind] += [100 * (audit.flown_j(r.uav) / r.energy_j - 1) for r in routes]
    for kind, own in sorted(errors.items()):
        print(f"{kind}: {len(own)} flights took {min(own):+.1f}% to {max(own):+.1f}% of the plan")


def error(hills, seeds):
    """The same missions with no faults, over hills and on flat ground: targets heard in both."""
    errors_m = defaultdict(list)
    for seed in tqdm(seeds, disable=None):
        kind, scenario = flat_scenario(seed, faults=False)
        over_hills, on_flat = _errors_m(hills.place(scenario, seed)), _errors_m(scenario)
        both = over_hills.keys() & on_flat.keys()
        errors_m[kind.split(",")[0]] += [(over_hills[name], on_flat[name]) for name in both]
    for kind, pairs in errors_m.items():
        hills_m, flat_m = np.mean(pairs, axis=0)
        print(f"{kind}: {len(pairs)} targets, {hills_m:.1f} m off over hills, {flat_m:.1f} m flat")


def _errors_m(scenario):
    mission = Audit(scenario).mission
    places = {name: estimate.position[:2] for name, estimate in mission.estimates.items()}
    return {name: math.dist(at, mission.world.truth[name][:2]) for name, at in places.items()}


def planning_time(hills, seeds):
    """120 targets in a square of 3 km, for 12 UAVs; the surface is built within the time."""
    times_s = []
    for seed in seeds:
        places = np.random.default_rng(seed).uniform(-1500, 1500, (120, 2)).tolist()
        targets = tuple(Target(f"t{n}", (x, y, 0.0)) for n, (x, y) in enumerate(places))
        flat = flat_scenario(seed)[1]
        scenario = Scenario(targets, flight=flat.flight, measurement=flat.measurement)
        scenario = hills.place(dataclasses.replace(scenario, energy=flat.energy), seed)
        scenario = dataclasses.replace(scenario, terrain=dataclasses.replace(scenario.terrain))
        start_s = time.perf_counter()
        api.plan(scenario)
        times_s.append((time.perf_counter() - start_s) / scenario.planning.time_s)
    print(f"{len(times_s)} plans took {min(times_s):.2f} to {max(times_s):.2f} of their time limit")


if __name__ == "__main__":
    parts = {"safety": safety, "energy": energy, "error": error, "time": planning_time}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path)
    parser.add_argument("parts", nargs="+", choices=parts)
    parser.add_argument("--missions", type=int, default=300)
    parser.add_argument("--first-seed", type=int, default=0)
    options = parser.parse_args()
    seeds = range(options.first_seed, options.first_seed + options.missions)
    hills = Hills(options.file)
    sys.exit(any([parts[part](hills, seeds) for part in options.parts]))  # noqa: C419
