"""When and where the simulated receivers listen: at each tag's pulses, and for their marks."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fairuav_ros.mission.geometry import Floats, Position
from fairuav_ros.mission.readings import NO_TARGET, Readings
from fairuav_ros.mission.scenario import Scenario
from fairuav_ros.simulation.channel import Channel
from fairuav_ros.simulation.transmitters import Transmitters

Pose = tuple[float, float, float, float]  # x, y, z and the heading in degrees
Sample = tuple[float, str, Position]  # a time, a receiver, and where it was then
_NO_READINGS = Readings.of([])


class SimulationStep(NamedTuple):
    """How the receivers that listen move during one step of the simulation: evenly."""

    start_s: float
    end_s: float
    before: Mapping[str, Pose]
    after: Mapping[str, Pose]

    def poses(self, time_s: Floats, receiver: NDArray[np.object_]) -> Floats:
        """Each receiver's pose at the time beside it, (n, 4). It turns the shorter way round."""
        before = np.array([self.before[name] for name in receiver])
        change = np.array([self.after[name] for name in receiver]) - before
        change[:, 3] = (change[:, 3] + 180) % 360 - 180
        poses = before + ((time_s - self.start_s) / (self.end_s - self.start_s))[:, None] * change
        poses[:, 3] %= 360
        return np.asarray(poses)


class SimulatedReceivers:
    """Gives all that the receivers put out during a step.

    A tag with an `interval_s` is heard at its own pulses, and any other at `sim.reading_hz`. At
    each whole second a receiver in the air also gives a listening mark.
    """

    def __init__(self, scenario: Scenario, transmitters: Transmitters, channel: Channel) -> None:
        self._transmitters, self._channel = transmitters, channel
        self._radio = scenario.radio

    def listen(
        self, step: SimulationStep, samples: Sequence[Sample], airborne: Sequence[str]
    ) -> Readings:
        """The readings and marks of a step, in which the `samples` fall due at `sim.reading_hz`."""
        parts = [self._at_samples(step, samples)]
        if airborne:
            receivers = np.array(airborne, object)
            parts += [self._at_pulses(step, receivers), self._marks(step, receivers)]
        parts = [part for part in parts if len(part)] or [_NO_READINGS]
        if len(parts) == 1:
            return parts[0]
        readings = Readings.joined(parts)
        return readings[readings.time_s.argsort(kind="stable")]

    def _at_samples(self, step: SimulationStep, samples: Sequence[Sample]) -> Readings:
        steady = np.isnan(self._transmitters.intervals_s)
        if not samples or not steady.any():
            return _NO_READINGS
        times_s, names, places = zip(*samples, strict=True)
        time_s, receiver = np.array(times_s), np.array(names, object)
        heading_deg = step.poses(time_s, receiver)[:, 3] if self._is_directional else None
        return self._channel.listen(time_s, receiver, np.array(places), heading_deg, steady)

    def _at_pulses(self, step: SimulationStep, receivers: NDArray[np.object_]) -> Readings:
        pulses_s, targets = self._transmitters.pulses(step.start_s, step.end_s)
        if not len(targets):
            return _NO_READINGS
        time_s, receiver = pulses_s.repeat(len(receivers)), np.tile(receivers, len(targets))
        sending = targets.repeat(len(receivers))[:, None] == np.arange(len(self._transmitters.ids))
        poses = step.poses(time_s, receiver)
        heading_deg = poses[:, 3] if self._is_directional else None
        return self._channel.listen(time_s, receiver, poses[:, :3], heading_deg, sending)

    def _marks(self, step: SimulationStep, receivers: NDArray[np.object_]) -> Readings:
        first, last = (math.floor(time_s + 1e-6) for time_s in (step.start_s, step.end_s))
        if first == last:
            return _NO_READINGS
        time_s = np.arange(first + 1.0, last + 1).repeat(len(receivers))
        receivers, count = np.tile(receivers, last - first), len(time_s)
        poses = step.poses(time_s, receivers)
        gains_db = np.array([self._radio.gains_db.get(name, 0.0) for name in receivers])
        return Readings(
            time_s,
            receivers,
            np.full(count, NO_TARGET, object),
            poses[:, :3],
            np.full(count, np.nan),
            noise_dbm=self._channel.noise_dbm + gains_db,
            heading_deg=poses[:, 3] if self._is_directional else np.full(count, np.nan),
        )

    @property
    def _is_directional(self) -> bool:
        return self._radio.antenna.directional
