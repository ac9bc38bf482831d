"""What an autopilot's battery monitors show together."""

from collections.abc import Mapping

import numpy as np

from fairuav_ros.mission.geometry import Floats

Packs = Mapping[int, Floats]  # by the monitor's number from 0: rows of time, volts, amperes, charge
# Values of ArduPilot's BATT_MONITOR.
_ESC, _SUM = 9, 10
_FUEL = (11, 12, 18, 24, 27)  # these log a flow of fuel as their current
_SAME_SHARE = 0.02  # a sum differs from its parts by only the moments at which they were sampled


def battery_columns(
    time_s: Floats, packs: Packs, parameters: Mapping[str, float]
) -> tuple[dict[str, Floats], list[int]]:
    """The power, the charge and the rated energy at these times, and the monitors that count."""
    sampled, mean_volts = {}, {}
    for number, pack in packs.items():
        at_s, volts, amperes, charge = pack[~np.isnan(pack[:, 0])].T
        if (volts * amperes > 0).any():
            sampled[number] = [np.interp(time_s, at_s, own) for own in (volts * amperes, charge)]
            mean_volts[number] = np.nansum(volts * amperes) / np.nansum(amperes)
    counted = _counted_once({number: own[0] for number, own in sampled.items()}, parameters)
    if not counted:
        return {}, []
    powers_w, charges = np.swapaxes([sampled[number] for number in counted], 0, 1)
    charge = charges.min(axis=0)
    # A gauge that is unknown, or has run out, says nothing of the battery's size.
    charge[(charge <= 0) | (charge[-1] <= 0)] = np.nan
    rated_j = sum(
        3.6 * _capacity_mah(number, parameters) * mean_volts[number] for number in counted
    )
    columns = {"power_w": powers_w.sum(axis=0), "charge": charge}
    return columns | {"rated_j": np.full(len(time_s), rated_j)}, counted


def _counted_once(powers_w: Mapping[int, Floats], parameters: Mapping[str, float]) -> list[int]:
    """The monitors to add up: some only repeat what others measure."""
    kinds = {number: parameters.get(_parameter(number, "MONITOR")) for number in powers_w}
    counted = {number for number, kind in kinds.items() if kind not in _FUEL}
    for number in sorted(counted):
        if kinds[number] == _SUM:  # of those in its mask, or with no mask of all after it
            mask = int(parameters.get(_parameter(number, "SUM_MASK"), 0))
            parts = {own for own in counted if (mask >> own & 1 if mask else own > number)}
            counted -= parts - {number}
        elif kinds[number] is None and len(parts := counted - {number}) > 1:
            apart_w = abs(powers_w[number] - sum(powers_w[own] for own in parts))
            if np.nansum(apart_w) < _SAME_SHARE * np.nansum(powers_w[number]):
                counted = {number}
    # The motors' controllers measure a current that has passed the battery's own monitor.
    return sorted({number for number in counted if kinds[number] != _ESC} or counted)


def _capacity_mah(number: int, parameters: Mapping[str, float]) -> float:
    """As ArduPilot, PX4 or an older PX4 states it; NaN if it is not set."""
    names = _parameter(number, "CAPACITY"), f"BAT{number + 1}_CAPACITY", "BAT_CAPACITY"
    stated = next((parameters[name] for name in names if name in parameters), 0)
    return stated if stated > 0 else np.nan


def _parameter(number: int, name: str) -> str:
    return f"BATT{number + 1 if number else ''}_{name}"
