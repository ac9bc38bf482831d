"""An aircraft's `flight` and `energy` settings, fitted to its sorties.

The energy model has two figures: E = motion_j_per_m · d + hover_w · (T - d / speed_mps), for a
distance d and a time T in the air. `hover_w` is the mean power while the aircraft hovers, climbs or
descends in place. `motion_j_per_m` then makes E equal to the energy that all sorties took, so it
also carries their turns and their wind.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, cast

import numpy as np
from scipy.ndimage import maximum_filter1d

from fairuav_ros.mission.energy import energy_j
from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.flight_log import STEP_S, Sortie, runs
from fairuav_ros.mission.geometry import Floats
from fairuav_ros.mission.settings import Energy, Flight

_LEAST_MPS = 0.3  # slower than this is drift
_LEAST_LEG_M = 20.0
_LEAST_CLIMB_M = 5.0
_HELD_S = 3.0  # a rate counts if it was held this long in all,
_HELD_SHARE = 0.03  # and for this share of the time in motion
_NEAR_TOP = 0.8
_SLOW, _FAST = 0.2, 0.8  # of the speed: an acceleration is timed between these
_IN_PLACE_S = 5.0  # slow for this long, and so not just turning round
_LEAST_GAUGE_DROP = 0.2
# A gauge that goes by the voltage falls under load, and so too fast and unevenly. These allow for
# a worn or cold pack, and for a gauge's steps.
_LEAST_OF_RATED, _MOST_UNEVEN = 0.6, 0.25
# From a palm-sized quadrotor to beyond the largest spraying and racing drones.
_POSSIBLE = {
    "speed_mps": (0, 70),
    "vertical_mps": (0, 40),
    "descent_mps": (0, 40),
    "hover_w": (3, 30_000),
    "motion_j_per_m": (0.1, 10_000),
}
_ENDURANCE_S = (90, 6 * 3600)  # of a hover: from a racer's to a hydrogen cell's
_NO_POWER = "no power or current was logged"
_UNSHOWN = {
    "speed_mps": f"there is no level flight of {_LEAST_LEG_M:g} m",
    "vertical_mps": f"there is no climb of {_LEAST_CLIMB_M:g} m",
    "descent_mps": f"there is no descent of {_LEAST_CLIMB_M:g} m",
    "acceleration_mps2": "there is no start to full speed, or stop from it",
    "tracking_error_m": "a log does not show the true position; 2 to 3 m suits plain GNSS",
    "motion_j_per_m": f"there is no level flight of {_LEAST_LEG_M:g} m with its power",
    "battery_j": "no gauge fell by a fifth; give the pack's watt-hours times 3600",
}


@dataclass(frozen=True)
class Profile:
    """The settings that the logs show, by name, and what they do not show."""

    flight: dict[str, float]
    energy: dict[str, float]
    notes: list[str]  # sentences for the user

    def predicted_j(self, sortie: Sortie) -> float | None:
        """The model's energy for a sortie's distance and time; None if no power was logged."""
        if "hover_w" not in self.energy:
            return None
        if "motion_j_per_m" not in self.energy:
            return self.energy["hover_w"] * sortie.duration_s
        flight, energy = Flight(**self.flight), Energy(**cast(dict[str, Any], self.energy))
        # A faster sortie is charged the cruising power, which is all that the profile knows.
        distance_m = min(sortie.distance_m, flight.speed_mps * sortie.duration_s)
        return energy_j(energy, flight, distance_m, sortie.duration_s)


def fit_profile(sorties: Sequence[Sortie]) -> Profile:
    """The profile of the aircraft that flew these sorties."""
    speed_mps = _held_mps((sortie.speed_mps for sortie in sorties), _LEAST_LEG_M)
    powered = [sortie for sortie in sorties if np.isfinite(sortie.energy_j)]
    in_place_w = _in_place_w(powered, speed_mps)
    hover_w = _mean(in_place_w) or _mean([sortie.power_w for sortie in powered])
    flight = {
        "speed_mps": speed_mps,
        "vertical_mps": _held_mps((s.velocity[:, 2] for s in sorties), _LEAST_CLIMB_M),
        "descent_mps": _held_mps((-s.velocity[:, 2] for s in sorties), _LEAST_CLIMB_M),
        "acceleration_mps2": speed_mps and _acceleration_mps2(sorties, speed_mps),
        "tracking_error_m": None,
    }
    battery_j, doubt = _battery_j(powered)
    energy = {
        "motion_j_per_m": speed_mps and hover_w and _motion_j_per_m(powered, speed_mps, hover_w),
        "hover_w": hover_w,
        "battery_j": battery_j,
    }
    _check_possible(flight | energy)
    reasons = _UNSHOWN | ({"battery_j": doubt} if doubt else {})
    reasons |= {} if powered else dict.fromkeys(energy, _NO_POWER)
    notes = [
        f"Not shown, so set it yourself: {section}.{name} ({reasons[name]})"
        for section, values in (("flight", flight), ("energy", energy))
        for name, value in values.items()
        if not value
    ]
    if powered and not in_place_w:
        notes.append("Not shown: a hover, so hover_w is the mean power of all flight")
    if speed_mps:
        notes.append(f"Not shown: the wind, and flight faster than {speed_mps:g} m/s")
    return Profile(
        {name: value for name, value in flight.items() if value},
        {name: float(f"{value:.4g}") for name, value in energy.items() if value},
        notes,
    )


def _held_mps(series: Iterable[Floats], least_m: float) -> float | None:
    """The highest rate that was held, in moves of at least `least_m`: not a peak or a gust."""
    moves = [rates[run] for rates in series for run in runs(rates > _LEAST_MPS)]
    if not (moves := [move for move in moves if move.sum() * STEP_S >= least_m]):
        return None
    falling = -np.sort(-np.concatenate(moves))
    held = max(_HELD_S / STEP_S, _HELD_SHARE * len(falling))
    top_mps = falling[int(min(held, len(falling) / 2))]
    return round(float(np.median(falling[falling >= _NEAR_TOP * top_mps])), 1)


def _acceleration_mps2(sorties: Sequence[Sortie], speed_mps: float) -> float | None:
    """By the median time from slow to fast, or back. Smoothing makes a quick one read low."""
    times_s = []
    for sortie in sorties:
        shares = sortie.speed_mps / speed_mps
        for run in runs((shares > _SLOW) & (shares < _FAST)):
            around = shares[max(run.start - 1, 0) : run.stop + 1]
            if min(around[[0, -1]]) <= _SLOW and max(around[[0, -1]]) >= _FAST:
                times_s.append((len(around) - 1) * STEP_S / abs(around[-1] - around[0]))
    return round(float(np.clip(speed_mps / np.median(times_s), 0.1, 100)), 1) if times_s else None


def _in_place_w(sorties: Sequence[Sortie], speed_mps: float | None) -> list[Floats]:
    """The power in each spell of hovering, climbing or descending."""
    slow_mps = max(_SLOW * speed_mps, _LEAST_MPS) if speed_mps else np.inf
    spells = [
        sortie.power_w[run]
        for sortie in sorties
        for run in runs(maximum_filter1d(sortie.speed_mps, 5) < slow_mps)
    ]
    return [spell for spell in spells if len(spell) * STEP_S >= _IN_PLACE_S]


def _motion_j_per_m(sorties: Sequence[Sortie], speed_mps: float, hover_w: float) -> float | None:
    if (distance_m := sum(sortie.distance_m for sortie in sorties)) < _LEAST_LEG_M:
        return None
    beyond_hover_j = sum(sortie.energy_j - hover_w * sortie.duration_s for sortie in sorties)
    # With little level flight, a small error in hover_w is a large one here.
    return max(hover_w / speed_mps + beyond_hover_j / distance_m, hover_w / speed_mps / 2)


def _battery_j(sorties: Sequence[Sortie]) -> tuple[float | None, str]:
    """The smallest that a gauge implies; or none, and why the gauge cannot be believed."""
    implied_j = []
    for sortie in sorties:
        if (drop := sortie.charge[0] - sortie.charge[-1]) >= _LEAST_GAUGE_DROP:
            implied_j.append(sortie.energy_j / drop)
            if doubt := _gauge_doubt(sortie, implied_j[-1]):
                return None, f"{doubt}; give the pack's watt-hours times 3600"
    return min(implied_j, default=None), ""


def _gauge_doubt(sortie: Sortie, implied_j: float) -> str:
    """Why the fall of this sortie's gauge does not measure the energy used, if it does not."""
    implies = f"the gauge implies {implied_j:,.0f} J"
    if implied_j < _LEAST_OF_RATED * sortie.rated_j:
        return (
            f"{implies}, but the autopilot's parameters say about {round(sortie.rated_j, -3):,.0f} "
            "J, so either it sags under load or the pack is worn"
        )
    fallen = sortie.charge[0] - sortie.charge
    uneven = abs(fallen - np.cumsum(sortie.power_w) * STEP_S / implied_j)
    if np.quantile(uneven, 0.95) > _MOST_UNEVEN * fallen[-1]:
        return f"{implies}, but it sags under load, and does not fall in step with the energy used"
    endurance_s = implied_j / sortie.power_w.mean()
    if not _ENDURANCE_S[0] <= endurance_s <= _ENDURANCE_S[1]:
        return f"{implies}, which would last {endurance_s:,.0f} s, as no multirotor's battery does"
    return ""


def _check_possible(figures: Mapping[str, float | None]) -> None:
    for name, (least, most) in _POSSIBLE.items():
        if (value := figures[name]) and not least <= value <= most:
            remedy = "times, positions and heights"
            if name in ("hover_w", "motion_j_per_m"):
                remedy = "power, voltage and current, or set them aside with --column power=none"
            raise InputError(
                f"{name} would be {value:,.6g}, which no multirotor has; "
                f"check the units of the {remedy}"
            )


def _mean(parts: Sequence[Floats]) -> float | None:
    return float(np.concatenate(parts).mean()) if parts else None
