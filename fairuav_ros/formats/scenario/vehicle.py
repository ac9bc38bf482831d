"""The scenario's `vehicle`: `flight` and `energy` values from a preset or a VEHICLE.yaml."""

import logging
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fairuav_ros.formats.parsing.files import write_atomically
from fairuav_ros.formats.parsing.yaml_document import Value, dump_document, read_document
from fairuav_ros.formats.scenario.settings import keys_of, settings_in
from fairuav_ros.mission.declaration import Section
from fairuav_ros.mission.profile import Profile
from fairuav_ros.mission.settings import Energy, Flight

Settings = dict[str, Any]

# The autopilots' limits as shipped. ArduCopter: WPNAV_SPEED, WPNAV_SPEED_UP and WPNAV_SPEED_DN.
# PX4: MPC_XY_VEL_MAX, MPC_Z_VEL_MAX_UP and MPC_Z_VEL_MAX_DN. The acceleration stays below theirs
# (WPNAV_ACCEL 2.5, MPC_ACC_HOR 3), as the autopilot needs the rest to correct its position.
PRESETS: dict[str, Settings] = {
    "ardupilot": {
        "speed_mps": 10.0,
        "vertical_mps": 2.5,
        "descent_mps": 1.5,
        "acceleration_mps2": 2.0,
        "tracking_error_m": 2.5,
    },
    "px4": {
        "speed_mps": 12.0,
        "vertical_mps": 3.0,
        "descent_mps": 1.5,
        "acceleration_mps2": 2.0,
        "tracking_error_m": 3.0,
    },
}
# The presets' airframe is the quadrotor of the AMOVFLY data set. It takes 233 W in a hover, 294 W
# in a climb and 227 W in a descent, and about 220 W in level flight at any speed that it flew.
_CRUISE_W = 220.0  # in level flight
_HOVER_W = 245.0  # over a climb and the slower descent that undoes it
_SLOWER = 0.95  # of a profile's speed: below this, its energy per metre no longer holds
_log = logging.getLogger(__name__)


def vehicle_file(vehicle: Value | None) -> Path | None:
    """The file that `vehicle` names; None for a preset or no vehicle."""
    if vehicle is None or vehicle.is_null or _preset(vehicle):
        return None
    return vehicle.path.parent / vehicle.text()


def flight_and_energy(fields: Mapping[str, Value]) -> tuple[Flight, Energy]:
    """The two sections of a scenario with these top-level fields: its own over its vehicle's."""
    flight, energy = _settings(fields, "flight", Flight), _settings(fields, "energy", Energy)
    vehicle = fields.get("vehicle")
    if vehicle is None or vehicle.is_null:
        return Flight(**flight), Energy(**energy)
    if (path := vehicle_file(vehicle)) is None:
        flight = _preset(vehicle) | flight
        airframe = {"motion_j_per_m": _CRUISE_W / flight["speed_mps"], "hover_w": _HOVER_W}
        return Flight(**flight), Energy(**airframe | energy)
    if not path.exists():
        raise vehicle.error(f"vehicle must be {', '.join(PRESETS)} or a file; there is no {path}")
    profile = read_document(path, ("flight", "energy"))
    its_flight = _settings(profile, "flight", Flight)
    its_energy = _settings(profile, "energy", Energy)
    if "motion_j_per_m" not in energy:
        _warn_if_slower(path, its_flight | its_energy, flight.get("speed_mps"))
    return Flight(**its_flight | flight), Energy(**its_energy | energy)


def write_profile(path: Path, profile: Profile) -> None:
    """Write a VEHICLE.yaml, with what the logs could not show as comments."""
    document = dump_document({"flight": profile.flight, "energy": profile.energy})
    write_atomically(path, document + "".join(f"# {note}\n" for note in profile.notes))


def _preset(vehicle: Value) -> Settings:
    return PRESETS.get(vehicle.text().strip().lower(), {})


def _settings(fields: Mapping[str, Value], name: str, section: type[Section]) -> Settings:
    return settings_in(section, fields[name].fields(keys_of(section))) if name in fields else {}


def _warn_if_slower(path: Path, profile: Settings, speed_mps: float | None) -> None:
    """Power hardly falls with speed, so a metre costs more at a lower one."""
    if speed_mps is None or not profile.keys() >= {"speed_mps", "motion_j_per_m"}:
        return
    if speed_mps < _SLOWER * profile["speed_mps"]:
        needed = profile["motion_j_per_m"] * profile["speed_mps"] / speed_mps
        _log.warning(
            f"{path}: its energy per metre holds at {profile['speed_mps']:g} m/s; "
            f"at {speed_mps:g} m/s, set energy.motion_j_per_m to about {needed:.1f}"
        )
