"""The UAVs that the operator must not take to be safely down."""

from collections.abc import Iterable
from typing import NamedTuple

from fairuav_ros.airspace.surface import surface_of
from fairuav_ros.coordination.outside_telemetry import AIRBORNE_M
from fairuav_ros.coordination.uav_tracker import UavTracker
from fairuav_ros.mission.geometry import ground_distance
from fairuav_ros.mission.scenario import Scenario


class RollCall(NamedTuple):
    """The fields of a Status with these names."""

    unaccounted: dict[str, str]
    may_be_flying: tuple[str, ...]
    armed: tuple[str, ...]


def roll_call(scenario: Scenario, uavs: Iterable[UavTracker], now_s: float) -> RollCall:
    """Those that are silent or stuck in the air, and those that stand with their motors running."""
    unaccounted, may_be_flying, armed = {}, [], []
    for uav in uavs:
        if not uav.missing and (uav.airborne or uav.has_route or not uav.state.armed):
            continue
        if why := _why_unaccounted(scenario, uav):
            unaccounted[uav.id] = why
            if uav.may_be_flying(now_s):
                may_be_flying.append(uav.id)
        elif uav.state.armed:
            armed.append(uav.id)
    return RollCall(unaccounted, tuple(may_be_flying), tuple(armed))


def _why_unaccounted(scenario: Scenario, uav: UavTracker) -> str | None:
    """What was last known of it. The words hold no age, so that they change only with news."""
    state, pad = uav.state, uav.assignment.pad
    if not uav.was_heard:
        return "it has not been heard since the planner restarted"
    height_m = state.position[2] - surface_of(scenario).ground_below_m(state.position)
    in_the_air = (uav.airborne or state.armed) and height_m > AIRBORNE_M
    if not uav.lost:
        if not in_the_air:
            return None
        return (
            "it hangs in the air, and does not move"
            if uav.stalled
            else "it is landing away from its pad"
        )
    if in_the_air:
        away_m = ground_distance(state.position, pad)
        return f"it was last heard in the air, {height_m:.0f} m up and {away_m:,.0f} m from its pad"
    if uav.airborne or state.armed:
        return "it was last heard near the ground, with its motors running"
    return (
        "it fell silent on the ground, with a route that it may have flown"
        if uav.has_route
        else None
    )
