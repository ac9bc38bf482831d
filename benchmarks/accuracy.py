"""Closing in beside groups of three and fixed patterns, on whole missions flown in process.

python benchmarks/accuracy.py reach       # error, honesty and energy, beside groups of three
python benchmarks/accuracy.py frontier    # error against energy, as a table and a plot
"""

import argparse
import contextlib
import dataclasses
import math
import time
from pathlib import Path
from typing import NamedTuple
from unittest.mock import patch

import numpy as np
import shapely
from accuracy_patterns import Lawnmower, Polygon, flying
from matplotlib.figure import Figure

from fairuav_ros.mission.scenario import Scenario, Target, numbered_uavs
from fairuav_ros.mission.settings import Flight, Planning
from fairuav_ros.mission.sim_settings import Simulation
from fairuav_ros.onboard.closing_in.guide import Guide
from fairuav_ros.simulation.in_process import InProcessMission

LONGEST_S = 30_000
REQUIRED_M = 30.0


class Method(NamedTuple):
    """One way to fly, at one setting."""

    family: str
    setting: str
    changes: dict  # to the scenario, by section
    pattern: tuple | None = None


def ours(accuracy_m):
    changes = {"measurement": {"group_size": 1, "accuracy_m": accuracy_m}}
    return Method("Closing in", f"accuracy_m {accuracy_m:g}", changes)


def groups(altitude_m, standoff_m=None):
    changes = {"flight": {"altitude_m": altitude_m}, "measurement": {"standoff_m": standoff_m}}
    standoff = f", standoff_m {standoff_m}" if standoff_m else ""
    return Method("Groups of three", f"altitude_m {altitude_m}{standoff}", changes)


def fixed(pattern):
    family = "Lawnmower" if isinstance(pattern, Lawnmower) else "Fixed pattern"
    # Any ellipse meets this accuracy, so no target is visited again for its accuracy.
    return Method(family, str(pattern), ours(1e4).changes, pattern)


CONDITIONS = {
    "Default channel": {},
    "Realistic vehicle": {
        "flight": {"acceleration_mps2": 2.5, "descent_mps": 1.5, "tracking_error_m": 1.0}
    },
    "A pulse every 1.5 s": {"sim": {"reading_hz": 1 / 1.5}},
    "Targets moving at 1.5 m/s": {
        "sim": {"target_speed_mps": 1.5},
        "localization": {"target_speed_mps": 1.5},
    },
}
HARSH = {"sim": {"channel": "harsh"}}
# The rivals' settings are those that did best for about the energy of ours, on other seeds.
METHODS = [
    *map(ours, (REQUIRED_M, 60)),
    groups(40, standoff_m=80),
    groups(15, standoff_m=80),
    *map(fixed, (Polygon(80, 4), Polygon(90, 6), Lawnmower(140, 2), Lawnmower(180, 3))),
]


class Outcome(NamedTuple):
    """Of one mission, by target and by UAV. A target never heard keeps its coarse position."""

    errors_m: list
    radii_m: list
    inside: list
    heard: list
    energies_kj: list


def scenario_for(seed, targets=60, uavs=12, side_m=5000, sigma_m=50.0):
    """Targets uniform in a square, with the station at a corner."""
    places = np.random.default_rng(seed).uniform(0, side_m, (targets, 2)).tolist()
    return Scenario(
        tuple(Target(f"t{n}", (x, y, 0.0), sigma_m) for n, (x, y) in enumerate(places)),
        numbered_uavs(uavs),
        flight=Flight(altitude_m=40, floor_m=15),
        planning=Planning(iterations=100_000, seed=seed, threads=1),
        sim=Simulation(seed=seed),
    )


def changed(scenario, *changes):
    for name, values in (item for change in changes for item in change.items()):
        section = dataclasses.replace(getattr(scenario, name), **values)
        scenario = dataclasses.replace(scenario, **{name: section})
    return scenario


def fly(scenario, method, condition):
    """Fly a mission to its end. Energy is what the batteries really gave, over all sorties."""
    scenario = changed(scenario, method.changes, condition)
    with flying(method.pattern, scenario.flight) if method.pattern else contextlib.nullcontext():
        mission = InProcessMission(scenario)
        vehicles, left_j = mission.world.vehicles.values(), []
        while not mission.over and mission.world.time_s < LONGEST_S:
            left_j.append([vehicle.left_j for vehicle in vehicles])
            mission.step()
        mission.run(until_s=0)
    scores = [score(mission, target) for target in scenario.targets]
    used_j = -np.diff(left_j, axis=0).clip(max=0).sum(axis=0)
    return Outcome(*map(list, zip(*scores, strict=True)), (used_j / 1000).tolist())


def score(mission, target):
    truth, estimate = mission.world.truth[target.id][:2], mission.estimates.get(target.id)
    if estimate is None or not estimate.readings:
        error_m, radius_m = math.dist(target.position[:2], truth), 2.45 * target.sigma_m
        return error_m, radius_m, error_m <= radius_m, False
    inside = shapely.Polygon(estimate.ellipse(360)).covers(shapely.Point(truth))
    return math.dist(estimate.position[:2], truth), estimate.axes()[0], inside, True


class Summary(NamedTuple):
    error_m: float
    standard_error_m: float
    inside: float
    reached: float
    heard: float
    largest_kj: float
    mean_kj: float

    HEADER = (
        "| Method | Mean error, m | Inside | Within 30 m by the ellipse | Heard "
        "| Largest energy, kJ | Mean energy, kJ |\n" + "| --- " * 7 + "|"
    )

    @classmethod
    def of(cls, outcomes):
        errors_m, radii_m, inside, heard, energies_kj = map(np.array, zip(*outcomes, strict=True))
        return cls(
            errors_m.mean(),
            errors_m.std() / math.sqrt(errors_m.size),
            inside.mean(),
            np.mean(radii_m <= REQUIRED_M),
            heard.mean(),
            energies_kj.max(axis=1).mean(),
            energies_kj.mean(),
        )

    def row(self, name):
        return (
            f"| {name} | {self.error_m:.1f} ± {self.standard_error_m:.1f} | {self.inside:.1%} "
            f"| {self.reached:.0%} | {self.heard:.1%} "
            f"| {self.largest_kj:.0f} | {self.mean_kj:.0f} |"
        )


def table(title, scenarios, methods, condition):
    """Fly and print each method. Returns each one with its Summary."""
    print(f"\n{title}\n\n{Summary.HEADER}")
    results = []
    for method in methods:
        summary = Summary.of([fly(scenario, method, condition) for scenario in scenarios])
        print(summary.row(f"{method.family}, {method.setting}"), flush=True)
        results.append((method, summary))
    return results


@contextlib.contextmanager
def timing_legs():
    """Print how long the Guides took to choose their legs, the estimate included."""
    next_leg, times_ms = Guide.next_leg, []

    def timed(*arguments):
        began_s = time.thread_time()
        choice = next_leg(*arguments)
        times_ms.append(1000 * (time.thread_time() - began_s))
        return choice

    with patch.object(Guide, "next_leg", timed):
        yield
    median_ms, most_ms, worst_ms = np.quantile(times_ms, [0.5, 0.99, 1])
    print(
        f"\n{len(times_ms)} legs chosen in a median of {median_ms:.1f} ms of CPU, "
        f"99% within {most_ms:.1f} ms, and all within {worst_ms:.1f} ms"
    )


def reach(seeds, options):
    scenarios = [scenario_for(seed) for seed in seeds]
    with timing_legs():
        table("Default channel", scenarios, [ours(REQUIRED_M), groups(40)], {})
        table("Harsh channel", scenarios, [ours(REQUIRED_M)], HARSH)


def frontier(seeds, options):
    scenarios = [scenario_for(seed) for seed in seeds]
    figure = Figure(figsize=(10, 7.5), layout="constrained")
    panels = figure.subplots(2, 2, sharey=True).ravel()
    for axes, (title, condition) in zip(panels, CONDITIONS.items(), strict=True):
        flown = scenarios[: options.other_seeds] if condition else scenarios
        plot(axes, title, table(title, flown, METHODS, condition))
    panels[0].legend()
    options.output.mkdir(parents=True, exist_ok=True)
    figure.savefig(options.output / "accuracy.png", dpi=90)


def plot(axes, title, results):
    """A line for each family, through its settings in the order of their energy."""
    for family in dict.fromkeys(method.family for method, _ in results):
        own = [(s.mean_kj, s.error_m, s.standard_error_m) for m, s in results if m.family == family]
        axes.errorbar(*zip(*sorted(own), strict=True), marker="o", capsize=2, label=family)
    axes.set(title=title, xlabel="Mean energy of a UAV, kJ", ylabel="Mean error, m", ylim=(0, 60))
    axes.grid(alpha=0.3)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (reach, frontier)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("part", choices=parts)
    parser.add_argument("--seeds", type=int, default=10, help="missions for each row")
    parser.add_argument("--other-seeds", type=int, help="fewer, for the frontier's later panels")
    parser.add_argument("--first-seed", type=int, default=1000)
    parser.add_argument("-o", "--output", type=Path, default=Path("out/accuracy"))
    options = parser.parse_args()
    parts[options.part](range(options.first_seed, options.first_seed + options.seeds), options)
