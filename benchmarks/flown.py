"""Plans beside the flights of the realistic simulated vehicle, with no faults and no replanning.

python benchmarks/flown.py [--seeds N]
"""

import argparse
import dataclasses

import numpy as np

from fairuav_ros.formats.scenario.terrain import on_terrain
from fairuav_ros.mission.scenario import Scenario, Target, numbered_uavs
from fairuav_ros.mission.settings import Energy, Flight, Measurement, Planning, Wind
from fairuav_ros.mission.sim_settings import Fault, Simulation
from fairuav_ros.mission.terrain import Terrain
from fairuav_ros.simulation.in_process import InProcessMission

FLIGHT = Flight(40, 10, vertical_mps=2.5, acceleration_mps2=2, descent_mps=1.5, tracking_error_m=2)
ENERGY = Energy(motion_j_per_m=22, hover_w=240, battery_j=1e6)
ZONE = ((150, -300), (250, -300), (250, 300), (150, 300))


def hills(height_m):
    """Round hills and hollows, 600 m from one top to the next and `height_m` from foot to top."""
    waves = np.sin(2 * np.pi * np.arange(-1000, 1001, 20) / 600)
    return Terrain((-1000, -1000), 20, height_m / 4 * (waves + waves[:, None]))


CASES = {
    "Still air": {},
    "A zone in the way": {"no_fly": (ZONE,)},
    "The paper's speed and power": {
        "flight": dataclasses.replace(FLIGHT, speed_mps=23.4),
        "energy": Energy(battery_j=1e6),
    },
    "A wind of 4 m/s": {"wind": Wind(4, 0)},
    "A wind of 7 m/s": {"wind": Wind(0, -7)},
    "Hills of 40 m": {"terrain": hills(40)},
    "Hills of 150 m": {"terrain": hills(150)},
    "A lone UAV": {"uavs": numbered_uavs(1), "measurement": Measurement(group_size=1)},
}


def scenario_of(seed, changes):
    """Six targets in a square of 1.2 km round the station. The wind blows as it was forecast."""
    places = np.random.default_rng(seed).uniform(-600, 600, (6, 2)).tolist()
    targets = tuple(Target(f"t{n}", (x, y, 0.0)) for n, (x, y) in enumerate(places))
    settings = {"uavs": numbered_uavs(3), "flight": FLIGHT, "energy": ENERGY} | changes
    scenario = Scenario(targets, planning=Planning(iterations=500), **settings)
    scenario = on_terrain(scenario, scenario.terrain) if scenario.terrain else scenario
    east_mps, north_mps = scenario.wind.velocity
    wind = Fault("wind", 0, east_mps=east_mps, north_mps=north_mps)
    faults = (wind,) if "wind" in changes else ()
    return dataclasses.replace(scenario, sim=Simulation(seed=seed, faults=faults))


def flown_over_planned(scenario):
    """For each UAV that flies, the ratios of its energy and of its time in the air."""
    mission = InProcessMission(scenario, replanning=False)
    world, airborne_s = mission.world, dict.fromkeys(mission.world.vehicles, 0.0)
    while not mission.over:
        mission.step()
        for uav, vehicle in world.vehicles.items():
            airborne_s[uav] += world.step_s * vehicle.airborne
    return [
        (
            (scenario.battery_j(route.uav) - world.vehicles[route.uav].left_j) / route.energy_j,
            airborne_s[route.uav] / (route.waypoints[-1].arrive_s - route.waypoints[0].depart_s),
        )
        for route in mission.plans[0].routes
        if route.waypoints
    ]


def report(name, scenarios):
    errors = np.concatenate([flown_over_planned(scenario) for scenario in scenarios]) - 1
    energy, time = (f"{own.min():+.1%} to {own.max():+.1%}" for own in errors.T)
    print(f"| {name} | {energy} | {time} |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=5)
    seeds = range(parser.parse_args().seeds)
    print("| Case | Energy | Time |")
    for name, changes in CASES.items():
        report(name, [scenario_of(seed, changes) for seed in seeds])
