"""Why a plan leaves a target out."""

from collections.abc import Sequence

import numpy as np

from fairuav_ros.mission.geometry import Floats
from fairuav_ros.mission.plan import Unassigned
from fairuav_ros.mission.scenario import Scenario
from fairuav_ros.planning.airspace import Airspace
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
    return Unassigned(target, "the batteries do not cover it as well as the rest", after_swap=True)
