"""Real UAVs that close in under a ceiling of 120 m: who has work, and what it takes of them.

python benchmarks/fleet.py --uavs 12 24 --seeds 5     # whole missions, flown in process
python benchmarks/fleet.py --plan-only --groups       # the first plans alone, for groups of three
"""

import argparse
import math
import time
from collections import Counter

import numpy as np

from fairuav_ros.formats.scenario.vehicle import PRESETS
from fairuav_ros.mission.scenario import Scenario, Target, numbered_uavs
from fairuav_ros.mission.settings import Energy, Flight, Measurement, Planning
from fairuav_ros.mission.sim_settings import Simulation
from fairuav_ros.planning.planner import plan
from fairuav_ros.simulation.in_process import InProcessMission

TARGETS, RADIUS_M, REQUIRED_M, LONGEST_S = 60, 1500.0, 30.0, 10_000


def scenario_for(seed, uavs, groups=False):
    """Targets uniform in a disc round the station, and the aircraft of `vehicle: ardupilot`."""
    rng = np.random.default_rng(seed)
    radii_m, angles = RADIUS_M * np.sqrt(rng.random(TARGETS)), rng.uniform(0, math.tau, TARGETS)
    places = (radii_m * [np.cos(angles), np.sin(angles)]).T.tolist()
    return Scenario(
        tuple(Target(f"t{n}", (x, y, 0.0), 50.0) for n, (x, y) in enumerate(places)),
        numbered_uavs(uavs),
        flight=Flight(altitude_m=40, floor_m=15, ceiling_m=120, **PRESETS["ardupilot"]),
        energy=Energy(22.0, 245.0),
        measurement=Measurement() if groups else Measurement(group_size=1, accuracy_m=REQUIRED_M),
        planning=Planning(iterations=10_000, seed=seed, threads=1),
        sim=Simulation(seed=seed, reading_hz=2),
    )


def planned(first):
    return {
        "UAVs with work": sum(bool(route.stops) for route in first.routes),
        "targets in the first plan": len(first.served),
        "largest planned, kJ": first.max_energy_j / 1000,
    }


def flown(scenario):
    """Energy is what the batteries really gave, over all sorties."""
    mission, used_j, sorties = InProcessMission(scenario), Counter(), Counter()
    vehicles = mission.world.vehicles
    while not mission.over and mission.world.time_s < LONGEST_S:
        before = {uav: (vehicle.left_j, vehicle.airborne) for uav, vehicle in vehicles.items()}
        mission.step()
        for uav, (left_j, airborne) in before.items():
            used_j[uav] += max(left_j - vehicles[uav].left_j, 0.0)
            sorties[uav] += vehicles[uav].airborne and not airborne
    status, first = mission.run(until_s=0), mission.plans[0]
    promised = {t for t, radius_m in first.expected_accuracy_m.items() if radius_m <= REQUIRED_M}
    return planned(first) | {
        "largest flown, kJ": max(used_j.values()) / 1000,
        "total flown, kJ": sum(used_j.values()) / 1000,
        "plans": len(mission.plans),
        "second sorties": sum(count > 1 for count in sorties.values()),
        "targets promised the accuracy": len(promised),
        "of those, reached it": len(promised & set(status.accurate)),
        "minutes": mission.world.time_s / 60,
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--uavs", type=int, nargs="+", default=[12, 24])
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--groups", action="store_true", help="groups of three, not closing in")
    parser.add_argument("--plan-only", action="store_true")
    options = parser.parse_args()
    for uavs in options.uavs:
        rows = []
        for seed in range(options.first_seed, options.first_seed + options.seeds):
            scenario = scenario_for(seed, uavs, options.groups)
            rows.append(planned(plan(scenario)) if options.plan_only else flown(scenario))
        print(f"{uavs} UAVs: the mean, and each seed")
        for name in rows[0]:
            values = [row[name] for row in rows]
            print(f"  {name:30}{np.mean(values):8.1f} ", *(f"{value:6.0f}" for value in values))
    print(f"{time.process_time():.0f} s of CPU")
