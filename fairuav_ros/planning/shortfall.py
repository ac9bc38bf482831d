"""Why a plan leaves a target out."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from fairuav_ros.mission.geometry import Floats
from fairuav_ros.mission.plan import Plan, Unassigned
from fairuav_ros.mission.scenario import Scenario
from fairuav_ros.planning.airspace import Airspace, airspace_of
from fairuav_ros.planning.fleet import Flyer


def explain(
    target: str, triangles: Floats, flyers: Sequence[Flyer], scenario: Scenario, airspace: Airspace
) -> Unassigned:
    """For a target that can be measured, but that no tour took."""
    flight, energy = scenario.flight, scenario.energy
    if len(flyers) < 3:
        return Unassigned(target, f"it takes three UAVs, and {len(flyers)} can fly")
    if (flight.ceiling_m or np.inf) < flight.altitude_m + 2 * flight.separation_m:
        return Unassigned(target, "flight.ceiling_m leaves no room for three cruising heights")
    way_m = airspace.lengths(np.array(flyers[0].pad[:2]), triangles).max(axis=1).min()
    spare_j = []
    for flyer in flyers:
        climb_s = flight.climb_s(flyer.pad[2], flyer.altitude_m or flight.altitude_m)
        hover_j = energy.hover_w * (2 * climb_s + scenario.measurement.duration_s)
        need_j = flyer.rate * (2 * way_m * energy.motion_j_per_m + hover_j)
        spare_j.append(flyer.fresh_budget_j - need_j)
    if (short_j := -sorted(spare_j)[-3]) > 0:
        reason = (
            f"too far: the round trip takes {short_j / 1000:.1f} kJ more than a full battery has"
        )
        return Unassigned(target, reason + " above its reserve")
    return Unassigned(target, "the batteries cannot also cover it", after_swap=True)


def uavs_needed(plan: Plan, scenario: Scenario) -> int:
    """Roughly how many UAVs would serve, on one battery each, the targets that a battery reaches.

    A group that works at some distance has what its battery holds beyond the round trip to spend
    there, and a target takes a share of that: the way to its neighbours, and the measurement.
    """
    flight, energy = scenario.flight, scenario.energy
    wanted = plan.served | {left.target for left in plan.unassigned if left.after_swap}
    places = np.array([target.position[:2] for target in scenario.targets if target.id in wanted])
    airspace = airspace_of(scenario.no_fly, (), flight)
    away_m = np.nan_to_num(airspace.lengths(np.array(scenario.station, float), places), posinf=0)
    flying = [route for route in plan.routes if route.waypoints]
    budget_j = np.mean([route.budget_j or 0.0 for route in flying or plan.routes])
    budget_j -= 2 * energy.hover_w * flight.climb_s(0, flight.altitude_m)
    apart_m = KDTree(places).query(places, [2, 3])[0].mean(axis=1)
    visits_j = energy.motion_j_per_m * apart_m + energy.hover_w * scenario.measurement.duration_s
    visits_j = visits_j.clip(max=budget_j)
    spare_j = (budget_j - 2 * energy.motion_j_per_m * away_m).clip(0)
    groups = np.sum(visits_j / (spare_j + visits_j))
    return 3 * max(round(groups), len(flying) // 3 + 1)
