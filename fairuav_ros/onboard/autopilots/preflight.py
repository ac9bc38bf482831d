"""The check before take-off. Each finding is a sentence that names what to change."""

import math
from typing import NamedTuple

from fairuav_ros.mission.scenario import Scenario
from fairuav_ros.mission.settings import Energy, Flight
from fairuav_ros.onboard.autopilots.interface import AutopilotSetup, AutopilotStatus
from fairuav_ros.onboard.energy.gauge import BatteryGauge
from fairuav_ros.onboard.positioning.clock import Clock
from fairuav_ros.onboard.positioning.height_watch import NOTICEABLE_M

_ROUNDING = 1.001  # parameters come as 32-bit floats
_STANDING_MPS = 1.0  # PX4's estimate wanders at 0.3 m/s
_CLOCK_S = 1.0  # half of the usual rendezvous
_MEAN_VOLTS = (
    0.92  # of a resting pack's: 3.7 V a cell is 0.88 of a full one, and 0.97 of a stored one
)
# The autopilot's capacity over the scenario's, between which the two agree: the voltage is only
# good to a tenth, and a scenario may give what a worn pack still holds.
_CAPACITIES = 0.8, 1.25
_EMPTY_VOLTS = 0.7  # of a full pack's: 3 V a cell, at which it no longer flies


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


def check_estimate(in_doubt: bool, drift_m: float, turned_back: bool) -> Findings:
    """What is known to be wrong with the autopilot's position and height."""
    warnings = ["its position is in doubt, so its readings are not used"] if in_doubt else []
    if turned_back:
        warnings.append("it has turned back, as its height cannot be trusted")
    if drift_m > NOTICEABLE_M:
        warnings.append("it is lower than its autopilot believes, so it flies higher")
    elif drift_m < -NOTICEABLE_M:
        warnings.append("by the satellites, it is higher than its autopilot believes")
    return Findings((), tuple(warnings))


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


def check_pack(setup: AutopilotSetup | None, volts: float, battery_j: float) -> Findings:
    """The autopilot's idea of the battery against the scenario's, and against its voltage."""
    if setup is None or not volts > 0:
        return ALL_CLEAR
    blockers, warnings = [], []
    if (capacity := setup.capacity_mah) is not None:
        joules_per_mah = 3.6 * _MEAN_VOLTS * volts
        its_j = capacity.value * joules_per_mah
        finding = (
            f"its autopilot counts on {capacity.value:.0f} mAh, or {its_j / 1e3:.0f} kJ, but the "
            f"scenario on {battery_j / 1e3:.0f} kJ, so {{}}: set {capacity.parameter} to "
            f"{round(battery_j / joules_per_mah, -2):.0f}; or correct battery_j"
        )
        if its_j > _CAPACITIES[1] * battery_j:
            blockers.append(finding.format("it could run flat with charge on its gauge"))
        elif its_j < _CAPACITIES[0] * battery_j:
            warnings.append(finding.format("it would come home early"))
    low_volts = setup.failsafes.low_volts if setup.failsafes else None
    if low_volts is not None and low_volts < _EMPTY_VOLTS * volts:
        warnings.append(
            f"its battery failsafe waits for {low_volts:g} V, by when this pack is flat: "
            "set BATT_LOW_VOLT to suit it"
        )
    return Findings(tuple(blockers), tuple(warnings))


def check_status(status: AutopilotStatus | None) -> Findings:
    """What the autopilot itself objects to or warns of."""
    if status is None:
        return ALL_CLEAR
    return Findings(
        tuple(f"its autopilot would refuse to arm: {text}" for text in status.objections),
        tuple(f"its autopilot says: {text}" for text in status.warnings),
    )


def check_clock(clock: Clock) -> Findings:
    """Whether this computer's clock agrees with the ground station's."""
    if abs(clock.stepped_s) > _CLOCK_S:
        return Findings((), (f"its clock stepped by {clock.stepped_s:.0f} s in this flight",))
    if abs(ahead_s := clock.ahead_of_station_s) <= _CLOCK_S:
        return ALL_CLEAR
    offset = f"{abs(ahead_s):.0f} s {'ahead of' if ahead_s > 0 else 'behind'}"
    return Findings((f"its clock is {offset} the station's: synchronise them, as with chrony",))
