"""How large a fleet a scenario needs, and how large a one it has heights for."""

import dataclasses
import itertools

import numpy as np
from scipy.spatial import KDTree

from fairuav_ros.airspace.airspace import airspace_for
from fairuav_ros.airspace.heights import layer_m
from fairuav_ros.airspace.pads import lay_out_pads
from fairuav_ros.mission.plan import Plan, Route
from fairuav_ros.mission.scenario import Scenario
from fairuav_ros.planning.points import highest_useful_m
from fairuav_ros.planning.sharing import may_share_heights
from fairuav_ros.routing.open_air import OpenAir

# The directions over which a wind's effect is averaged. A leg's mean pace covers both ways.
_HEADINGS = np.array([[1.0, 0], [1, 1], [0, 1], [-1, 1]])


def uavs_needed(plan: Plan, scenario: Scenario) -> int:
    """Roughly how many UAVs would serve, on one battery each, the targets that a battery reaches.

    A group that works at some distance has what its battery holds beyond the round trip to spend
    there, and a target takes a share of that: the way to its neighbours, and the measurement.
    The plan's fleet fell short, so the answer is always a larger one.
    """
    flight, energy = scenario.flight, scenario.energy
    wanted = plan.served | {left.target for left in plan.unassigned if left.after_swap}
    places = np.array([target.position[:2] for target in scenario.targets if target.id in wanted])
    pads = np.array(list(lay_out_pads(scenario).values()), float)
    airspace = airspace_for(scenario)
    away_m = np.nan_to_num(airspace.lengths(pads[KDTree(pads).query(places)[1]], places), posinf=0)
    flying = [route for route in plan.routes if route.waypoints]
    budget_j = np.mean([route.budget_j or 0.0 for route in flying or plan.routes])
    budget_j -= energy.hover_w * (
        flight.climb_s(0, flight.altitude_m) + flight.climb_s(flight.altitude_m, 0)
    )
    apart_m = KDTree(places).query(places, [2, 3])[0].mean(axis=1)
    open_air = OpenAir.of(flight, energy, scenario.wind.velocity)
    j_per_m = energy.motion_j_per_m * np.mean(open_air.mean_pace(np.zeros(2), _HEADINGS))
    visits_j = j_per_m * open_air.with_ramps_m(apart_m) + energy.hover_w * _visit_s(
        flying, scenario
    )
    visits_j = visits_j.clip(max=budget_j)
    spare_j = (budget_j - 2 * j_per_m * away_m).clip(0)
    groups = np.sum(visits_j / (spare_j + visits_j))
    size = scenario.measurement.group_size
    return size * max(round(groups), len(scenario.uavs) // size + 1)


def has_heights_for(uavs: int, plan: Plan, scenario: Scenario) -> bool:
    """Whether the highest of so many UAVs could still measure a target that the plan left out."""
    left = {left.target for left in plan.unassigned if left.after_swap}
    targets = tuple(target for target in scenario.targets if target.id in left)
    stacked = scenario.measurement.group_size if may_share_heights(scenario) else uavs
    top_m = layer_m(scenario, stacked - 1)
    return top_m <= highest_useful_m(dataclasses.replace(scenario, targets=targets))


def _visit_s(routes: list[Route], scenario: Scenario) -> float:
    """The mean time at a target, from the start of its first measurement to the end of its last."""
    times_s = []
    for route in routes:
        for _, same_target in itertools.groupby(route.stops, key=lambda stop: stop.target):
            stops = list(same_target)
            times_s.append(stops[-1].depart_s - (stops[0].measure_s or stops[0].arrive_s))
    return float(np.mean(times_s or scenario.measurement.duration_s))
