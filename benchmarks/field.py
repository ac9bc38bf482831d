"""Closing in, searching an area and turning a Yagi, on the field channel.

Whole missions are flown in process, by realistic vehicles after tags that pulse every 1.3 s.

python benchmarks/field.py visits  # one visit to each tag, with no mission round it: much quicker
python benchmarks/field.py near    # tags of sigma_m 50
python benchmarks/field.py far     # tags of sigma_m 250, with a range of 200 m
python benchmarks/field.py area    # ten tags somewhere in a 2 km square, beside a lawnmower
python benchmarks/field.py yagi    # tags of sigma_m 400: a Yagi, an omni, and turns at fixed stops
"""

import argparse
import contextlib
import dataclasses
import math
import sys
from pathlib import Path
from unittest.mock import patch

import numpy as np
from accuracy import REQUIRED_M, changed, score
from accuracy_patterns import Polygon, flying

from fairuav_ros.coordination.search_tracker import SearchTracker
from fairuav_ros.coordination.target_tracker import TargetStage
from fairuav_ros.formats.scenario.vehicle import PRESETS
from fairuav_ros.mission.antenna import YAGI
from fairuav_ros.mission.scenario import Scenario, Target, numbered_uavs
from fairuav_ros.mission.settings import Energy, Flight, Measurement, Planning
from fairuav_ros.mission.sim_settings import Simulation
from fairuav_ros.planning.listening_points import ListeningPoints
from fairuav_ros.simulation.in_process import InProcessMission

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "test"))
from support.lone_uav import FlownVisit

INTERVAL_S, TAGS, SIDE_M, FOUND_M, LONGEST_S = 1.3, 10, 2000, 50.0, 30_000
VISIT_S = 1200.0  # that a single visit may take: half a battery
MISSED = 0.05  # the share of tags that the search of the area may leave
# The quadrotor of the AMOVFLY data set, with a battery for about 40 minutes.
ENERGY = Energy(motion_j_per_m=22.0, hover_w=233.0, battery_j=600_000.0)


def scenario_for(seed, targets, uavs=1, range_m=300.0, **more):
    return Scenario(
        tuple(targets),
        numbered_uavs(uavs),
        flight=Flight(altitude_m=40, floor_m=15, **PRESETS["ardupilot"]),
        energy=ENERGY,
        measurement=Measurement(group_size=1, accuracy_m=REQUIRED_M, range_m=range_m),
        planning=Planning(iterations=1000, seed=seed, threads=1),
        sim=Simulation(seed=seed, channel="field", reading_hz=0.01),
        **more,
    )


def placed(seed, sigma_m):
    """Two tags, whose coarse positions are up to 750 m east or west, and north or south."""
    places = np.random.default_rng(seed).uniform(-750, 750, (2, 2)).tolist()
    return [
        Target(f"t{n}", (x, y, 0.0), sigma_m, interval_s=INTERVAL_S)
        for n, (x, y) in enumerate(places)
    ]


class Mission(InProcessMission):
    """To save time, a target that the planner is done with is next estimated at the very end."""

    def _estimate(self):
        stale = self.localizer.stale
        entries = self.coordinator.checkpoint().entries
        done = {p.target.id for p in entries if p.stage is TargetStage.CLOSED and not self.over}
        with patch.object(
            self.localizer, "stale", lambda s: [t for t in stale(s) if t not in done]
        ):
            super()._estimate()


@dataclasses.dataclass
class Flown:
    """What came of some missions: a row for each tag, and each UAV's energy in each mission."""

    tags: list = dataclasses.field(default_factory=list)  # error, radius, inside, heard
    energies_kj: list = dataclasses.field(default_factory=list)
    visits_kj: float = 0.0  # the part that was spent at targets

    HEADER = (
        "| Method | Tags | Heard | Of those, within 50 m | Inside | Median error, m "
        "| Ellipse within 30 m | Energy a tag, kJ | At the tag, kJ | Fleet's spread |\n"
        + "| --- " * 10
        + "|"
    )

    def fly(self, scenario):
        mission = Mission(scenario)
        vehicles = list(mission.world.vehicles.values())
        used_j = np.zeros(len(vehicles))
        while not mission.over and mission.world.time_s < LONGEST_S:
            left_j = np.array([vehicle.left_j for vehicle in vehicles])
            mission.step()
            step_j = (left_j - [vehicle.left_j for vehicle in vehicles]).clip(min=0)
            used_j += step_j
            self.visits_kj += step_j @ [v.pilot.measuring is not None for v in vehicles] / 1000
        mission.run(until_s=0)
        self.tags += [score(mission, target) for target in scenario.targets]
        self.energies_kj.append(used_j / 1000)
        return mission

    def row(self, name):
        errors_m, radii_m, inside, heard = map(np.array, zip(*self.tags, strict=True))
        energies_kj = np.array(self.energies_kj)
        spreads = 1 - energies_kj.min(axis=1) / energies_kj.max(axis=1)
        spread = f"{spreads.mean():.0%}, at worst {spreads.max():.0%}" if spreads.any() else ""
        return (
            f"| {name} | {len(heard)} | {heard.mean():.1%} "
            f"| {np.mean(errors_m[heard] <= FOUND_M):.1%} | {inside[heard].mean():.1%} "
            f"| {np.median(errors_m[heard]):.1f} | {np.mean(radii_m <= REQUIRED_M):.0%} "
            f"| {energies_kj.sum() / len(heard):.1f} | {self.visits_kj / len(heard):.1f} "
            f"| {spread} |"
        )


def row(name, scenarios, way=contextlib.nullcontext):
    flown = Flown()
    with way():
        for scenario in scenarios:
            flown.fly(scenario)
    print(flown.row(name), flush=True)


@contextlib.contextmanager
def lawnmower(lanes):
    """Search by a fixed square lattice, whose shortest tour is a lawnmower of so many lanes.

    All else is the same: the planner shares it out and fits the tags that are heard into the
    tours, and the mowing ends once every tag is heard.
    """

    def choose(self, powers, visits=()):
        rows, columns = self._open.shape
        across = (np.arange(lanes) + 0.5) / lanes
        for cell in ((int(rows * y), int(columns * x)) for y in across for x in across):
            if self._open[cell]:
                self._add(cell)

    with patch.object(ListeningPoints, "choose", choose):
        yield


@contextlib.contextmanager
def fixed_stops(pattern, scenario):
    """Turn at stops that are laid out round the coarse position before the flight."""
    with (
        flying(pattern, scenario.flight, turns=True),
        patch.object(SearchTracker, "follow_up", lambda *_: []),
    ):
        yield


def visits(seeds, options):
    """The Guide and the estimator alone, with legs timed as the realistic vehicle flies them."""
    for sigma_m, range_m, count in (250, 200, 1), (50, 300, 0.2):
        flown = Flown()
        for seed in seeds[: round(count * len(seeds))]:
            tag = Target("a", (0.0, 0.0, 0.0), sigma_m, interval_s=INTERVAL_S)
            visit = FlownVisit(scenario_for(seed, [tag], range_m=range_m), 40, spare_s=VISIT_S)
            unheard = math.inf, math.inf, False, False
            heard = visit.heard and (visit.error_m, visit.estimate.axes()[0], visit.inside, True)
            flown.tags.append(heard or unheard)
            flown.energies_kj.append([ENERGY.hover_w * visit.time_s / 1000])
        flown.visits_kj = np.sum(flown.energies_kj)
        print(flown.row(f"One visit, sigma_m {sigma_m}"), flush=True)


def near(seeds, options):
    row("sigma_m 50", [scenario_for(seed, placed(seed, 50)) for seed in seeds])


def far(seeds, options):
    row("sigma_m 250", [scenario_for(seed, placed(seed, 250), range_m=200) for seed in seeds])


def area(seeds, options):
    tags = [Target.unplaced(f"t{n}", interval_s=INTERVAL_S) for n in range(TAGS)]
    square = ((0, 0), (SIDE_M, 0), (SIDE_M, SIDE_M), (0, SIDE_M))
    scenarios = [scenario_for(seed, tags, uavs=3, search_area=square) for seed in seeds]
    scenarios = [changed(s, {"measurement": {"missed_chance": MISSED}}) for s in scenarios]
    row("Listening points", scenarios)
    for lanes in options.lanes:
        row(f"Lawnmower, {SIDE_M / lanes:.0f} m apart", scenarios, lambda n=lanes: lawnmower(n))


def yagi(seeds, options):
    for range_m in options.ranges:
        omnis = [scenario_for(seed, placed(seed, 400), range_m=range_m) for seed in seeds]
        yagis = [changed(scenario, {"radio": {"antenna": YAGI}}) for scenario in omnis]
        row(f"Yagi, range_m {range_m:g}", yagis)
        row(f"Omni, range_m {range_m:g}", omnis)
        once = [changed(scenario, {"safety": {"revisits": 0}}) for scenario in yagis]
        for stops in options.stops:
            pattern = Polygon(400, stops)
            name = f"Yagi, {stops} fixed stops, range_m {range_m:g}"
            row(name, once, lambda p=pattern, s=once[0]: fixed_stops(p, s))


if __name__ == "__main__":
    parts = {part.__name__: part for part in (visits, near, far, area, yagi)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("part", choices=parts)
    parser.add_argument("--seeds", type=int, default=20, help="missions for each row")
    parser.add_argument("--first-seed", type=int, default=1000)
    parser.add_argument("--lanes", type=int, nargs="*", default=[2, 3, 4], help="of a lawnmower")
    parser.add_argument("--ranges", type=float, nargs="*", default=[2000, 300], help="for yagi")
    parser.add_argument("--stops", type=int, nargs="*", default=[3, 6], help="for yagi")
    options = parser.parse_args()
    print(Flown.HEADER)
    parts[options.part](range(options.first_seed, options.first_seed + options.seeds), options)
