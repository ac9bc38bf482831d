"""The check before take-off. Each finding is a sentence that names what to change."""

import math
from typing import NamedTuple

from fairuav_ros.mission.scenario import Scenario
from fairuav_ros.mission.settings import Energy, Flight
from fairuav_ros.onboard.autopilots.interface import AutopilotSetup
from fairuav_ros.onboard.energy.gauge import BatteryGauge
from fairuav_ros.onboard.positioning.clock import Clock

_ROUNDING = 1.001  # parameters come as 32-bit floats
_STANDING_MPS = 1.0  # PX4's estimate wanders at 0.3 m/s
_CLOCK_S = 1.0  # half of the usual rendezvous


class Findings(NamedTuple):
    """What keeps a UAV on the ground, and what its operator should know."""

    blockers: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


ALL_CLEAR = Findings()


def joined(*findings: Findings) -> Findings:
    """The findings of several checks as one."""
    blockers, warnings = ALL_CLEAR
    for found in findings:
        blockers, warnings = blockers + found.blockers, warnings + found.warnings
    return Findings(blockers, warnings)


def check_setup(flight: Flight, setup: AutopilotSetup | None) -> Findings:
    """The plan's speeds against the autopilot's, and the autopilot's own findings."""
    if setup is None:
        return Findings(("the autopilot's parameters have not been read yet",))
    planned = (
        ("speed_mps", flight.speed_mps, setup.speed_mps),
        ("vertical_mps", flight.vertical_mps or math.inf, setup.climb_mps),
        ("descent_mps", flight.descent_mps or flight.vertical_mps or math.inf, setup.descent_mps),
        ("acceleration_mps2", flight.acceleration_mps2 or 0.0, setup.acceleration_mps2),
    )
    blockers = tuple(
        f"the plan is faster than the autopilot flies: set flight.{key} to {limit.value:.3g} "
        f"or less, or raise {limit.parameter}"
        for key, value, limit in planned
        if limit is not None and value > _ROUNDING * limit.value
    )
    return Findings(blockers + setup.blockers, setup.warnings)


def check_figures(scenario: Scenario) -> Findings:
    """Whether a real aircraft is about to fly by figures that are not its own."""
    flight, energy, paper = scenario.flight, scenario.energy, Energy()
    warnings = []
    if energy.motion_j_per_m == paper.motion_j_per_m or energy.hover_w == paper.hover_w:
        warnings.append(
            "the energy figures are the paper's, not this aircraft's: set `vehicle`, "
            "or energy.motion_j_per_m and energy.hover_w (`fairuav profile` fits them to a log)"
        )
    if flight.acceleration_mps2 is None:
        warnings.append(
            "the plan counts no time to speed up or brake: set flight.acceleration_mps2"
        )
    if not flight.tracking_error_m:
        warnings.append(
            "the plan leaves no room for errors of position: set flight.tracking_error_m"
        )
    return Findings((), tuple(warnings))


def check_position(trouble: str | None, speed_mps: float) -> Findings:
    """Whether a vehicle on the ground has a position, and one that stands still."""
    if trouble:
        return Findings((trouble,))
    if speed_mps > _STANDING_MPS:
        return Findings(("its position moves while it is on the ground: wait for a better fix",))
    return ALL_CLEAR


def check_battery(gauge: BatteryGauge, reserve: float) -> Findings:
    """Whether there is energy to fly on, and whether the gauge can be believed."""
    blockers, warnings = [], list(gauge.warnings)
    if gauge.left_j <= reserve * gauge.battery_j:
        blockers.append("its battery is down to energy.reserve: change it")
    if not gauge.measured:
        warnings.append("it sends no battery level, so its battery is taken to have been full")
    elif gauge.used_before_boot:
        warnings.append(
            "its gauge counts from boot, but by its voltage the battery was only about "
            f"{round(1 - gauge.used_before_boot, 1):.0%} full then, which is what counts"
        )
    return Findings(tuple(blockers), tuple(warnings))


def check_clock(clock: Clock) -> Findings:
    """Whether this computer's clock agrees with the ground station's."""
    if abs(clock.stepped_s) > _CLOCK_S:
        return Findings((), (f"its clock stepped by {clock.stepped_s:.0f} s in this flight",))
    if abs(ahead_s := clock.ahead_of_station_s) <= _CLOCK_S:
        return ALL_CLEAR
    offset = f"{abs(ahead_s):.0f} s {'ahead of' if ahead_s > 0 else 'behind'}"
    return Findings((f"its clock is {offset} the station's: synchronise them, as with chrony",))
