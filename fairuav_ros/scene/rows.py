"""The tables of tags and of UAVs."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fairuav_ros.formats.outputs.exports import STATE_WORDS
from fairuav_ros.mission.geodesy import to_wgs84
from fairuav_ros.mission.geometry import Point
from fairuav_ros.mission.readings import CHI2_95, Estimate
from fairuav_ros.mission.search import is_listening_point
from fairuav_ros.mission.telemetry import Phase
from fairuav_ros.scene.scene import Scene, TargetLook
from fairuav_ros.scene.shown_uav import STEP_M, ShownUav
from fairuav_ros.scene.wording import duration, length

AUDIBLE_S = 10.0  # a signal is shown for this long: a few pulses of the slowest tags
_PHASES = {
    Phase.LANDED: "on its pad",
    Phase.RETURNING: "turned back",
    Phase.DOWN: "down, away from its pad",
    Phase.MANUAL: "taken over",
}


class TagRow(NamedTuple):
    """What is known of one tag. An empty text stands for nothing."""

    id: str
    look: TargetLook | None  # None: it is heard, but is not among the targets
    state: str
    signal: str
    heard: str
    place: Point | None = None  # its estimate, or until it has one its coarse position
    radius: str = ""  # within which it is, with 95% probability
    lat_lon: Point | None = None
    estimate: Estimate | None = None

    @property
    def position(self) -> str:
        """In degrees to a metre, or in metres if the mission has no latitude and longitude."""
        if self.lat_lon:
            return "{:.5f}, {:.5f}".format(*self.lat_lon)
        return "x {:.0f}, y {:.0f}".format(*self.place) if self.place else ""


class UavRow(NamedTuple):
    """How one UAV is doing."""

    id: str
    battery: str
    time_left: str  # of flight, until its reserve
    height: str  # above the ground below it
    receiver: str
    receiver_fails: bool
    activity: str


def tag_ids(scene: Scene) -> list[str]:
    """The targets, and then the tags that are heard but not listed."""
    frequencies = map(_named, sorted(scene.unlisted))
    estimated = filter(scene.has_place, scene.estimates)
    return list(dict.fromkeys([*scene.targets, *estimated, *scene.signals, *frequencies]))


def tag_rows(scene: Scene, ids: Sequence[str]) -> list[TagRow]:
    """The rows of some of `tag_ids`."""
    rows = [_tag_row(scene, tag_id) for tag_id in ids]
    if scene.scenario.origin is None or not rows:
        return rows
    x, y = np.transpose([row.place or (0.0, 0.0) for row in rows])
    degrees = np.transpose(to_wgs84(scene.scenario.origin, x, y)).tolist()
    return [
        row._replace(lat_lon=(lat, lon)) if row.place else row
        for row, (lat, lon) in zip(rows, degrees, strict=True)
    ]


def uav_row(scene: Scene, uav: ShownUav) -> UavRow:
    scenario, state, charge = scene.scenario, uav.state, scene.charge(uav)
    energy, position = scenario.energy, np.array(state.position)
    ground_m = scenario.terrain.height_m(position[:2]) if scenario.terrain else 0.0
    height_m = max(float(position[2] - ground_m), 0.0)
    cruising_w = energy.motion_j_per_m * scenario.flight.speed_mps
    power_w = max(min(energy.hover_w, cruising_w), uav.power_w, 1e-3)
    left_s = max(charge - energy.reserve, 0) * scenario.battery_j(state.id) / power_w
    receiver = _receiver(scene, uav)
    return UavRow(
        state.id,
        "?" if math.isnan(charge) else f"{charge:.0%}",
        "?" if math.isnan(charge) else f"{left_s // 60:.0f} min",
        f"{height_m:.0f} m",
        receiver,
        receiver not in ("", "working"),
        _activity(scene, uav, height_m),
    )


def _named(frequency_mhz: float) -> str:
    return f"{frequency_mhz:.3f} MHz"


def _tag_row(scene: Scene, tag_id: str) -> TagRow:
    target, estimate = scene.targets.get(tag_id), scene.estimates.get(tag_id)
    reading = scene.signals.get(tag_id)
    if not (target or estimate or reading):
        tag = next(tag for mhz, tag in scene.unlisted.items() if _named(mhz) == tag_id)
        state = f"not listed; a pulse every {tag.interval_s:.1f} s"
        return TagRow(tag_id, None, state, *_signal(tag.rssi_dbm, scene.now_s - tag.heard_s))
    signal, heard = "", "never"
    if reading:
        signal, heard = _signal(reading.rssi_dbm, scene.now_s - reading.time_s, reading.clipped)
    look = scene.look(tag_id) if target else None
    row = TagRow(tag_id, look, _state(scene, tag_id, look), signal, heard, estimate=estimate)
    if not scene.has_place(tag_id):
        return row._replace(estimate=None)
    if estimate:
        return row._replace(place=estimate.position[:2], radius=length(estimate.axes()[0]))
    coarse = scene.targets[tag_id]
    return row._replace(place=coarse.position[:2], radius=length(coarse.sigma_m * CHI2_95**0.5))


def _signal(rssi_dbm: float, age_s: float, clipped: bool = False) -> tuple[str, str]:
    """A tag's signal if it is still heard, and when it last was."""
    signal = f"{'≥' * clipped}{rssi_dbm:.0f} dBm" if age_s < AUDIBLE_S else ""
    return signal, f"{duration(max(age_s, 0))} ago"


def _state(scene: Scene, tag_id: str, look: TargetLook | None) -> str:
    estimate = scene.estimates.get(tag_id)
    if look is None:
        words = "not listed"
    elif look is TargetLook.ROUGH:
        short = f"not within {scene.scenario.measurement.accuracy_m:g} m"
        words = f"located, but {scene.status.left.get(tag_id, short)}"
    elif look is TargetLook.LOCATED:
        words = "located"
    elif tag_id in scene.status.left:
        words = scene.status.left[tag_id]
    elif estimate and estimate.readings:
        words = f"not located: {STATE_WORDS[estimate.state]}"
    else:
        words = "not located"
    return f"{words}; {estimate.note}" if estimate and estimate.note else words


def _receiver(scene: Scene, uav: ShownUav) -> str:
    """Its health by its own word, or else by its listening marks. Empty if that is unknown."""
    state, listened_s = uav.state, scene.listened_s.get(uav.state.id)
    if scene.silence_s(uav):
        return ""
    if state.receiver:
        return state.receiver.health.name.lower()
    if listened_s is None or uav.took_off is None:
        return ""
    return (
        "working" if state.time_s < max(listened_s, uav.took_off.time_s) + AUDIBLE_S else "stopped"
    )


def _activity(scene: Scene, uav: ShownUav, height_m: float) -> str:
    state, status = uav.state, scene.status
    if silence_s := scene.silence_s(uav):
        return f"not heard for {duration(silence_s)}"
    if state.id in status.armed:
        return "landed, still armed"
    if state.id in status.sent_home and state.phase in (Phase.FLYING, Phase.LANDED):
        return "sent home" if state.phase is Phase.FLYING else "kept on its pad"
    if state.id in status.blocked:
        return "cannot take off"
    if state.id in status.swap:
        return "needs a battery"
    if state.phase in _PHASES:
        return _PHASES[state.phase]
    if scene.is_lost(uav):
        return "does not move"
    if state.phase is Phase.UNKNOWN:
        return "flying" if height_m > STEP_M else "on the ground"
    if state.target is None:
        return "flying home"
    if is_listening_point(state.target):
        return "searching the area"
    if not state.eta_s <= state.time_s:
        return f"flying to {state.target}"
    if not scene.scenario.measurement.closes_in:
        return f"measuring {state.target}"
    return f"{'closing in on' if state.target in scene.signals else 'searching for'} {state.target}"
