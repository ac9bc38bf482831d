"""The simulated radio channel."""

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import cdist

from fairuav_ros.mission.geometry import Floats, Ints
from fairuav_ros.mission.readings import Readings
from fairuav_ros.mission.scenario import Scenario, Target
from fairuav_ros.simulation.ridges import ridge_loss_db
from fairuav_ros.simulation.transmitters import Transmitters

_WAVES = 48  # in the shadowing: enough for their sum to be normal

# The harsh channel. The null and the dropouts' depth are those of AERPAW's Find-a-Rover flights.
_EXTRA_EXPONENT = 0.6
_NULL_DB, _NULL_WIDTH_RAD = 20.0, np.radians(20)
_DROPOUT_SHARE, _DROPOUT_DB = 0.1, (30.0, 40.0)
_BLACKOUT_SHARE = 0.05  # of whole seconds, for each target
_POSITION_SIGMA_M, _BAD_FIX_SHARE, _BAD_FIX_SIGMA_M = 3.0, 0.01, 100.0


class Channel:
    """Gives the readings that receivers would take of the simulated transmitters."""

    def __init__(self, scenario: Scenario, transmitters: Transmitters) -> None:
        self._radio, self._range_m = scenario.radio, scenario.measurement.range_m
        self._sim, self._terrain, self._transmitters = scenario.sim, scenario.terrain, transmitters
        self._rng = np.random.default_rng([scenario.sim.seed, 2])
        self._ids = np.array(transmitters.ids, object)
        self._wave_numbers, self._phases, self._rhythms = self._draw(self._rng, len(self._ids))

    def add(self, target: Target) -> None:
        """Let a target join a running simulation, with a transmitter and shadowing of its own."""
        self._transmitters.add(target)
        self._ids = np.array(self._transmitters.ids, object)
        rng = np.random.default_rng([self._sim.seed, 2, len(self._ids)])
        old = self._wave_numbers, self._phases, self._rhythms
        pairs = zip(old, self._draw(rng, len(self._ids) - len(self._phases)), strict=True)
        self._wave_numbers, self._phases, self._rhythms = map(np.concatenate, pairs)

    def listen(self, time_s: Floats, receiver: NDArray[np.object_], position: Floats) -> Readings:
        """For each place and time of a receiver, a reading of every target in range."""
        radio, sources = self._radio, self._transmitters.positions(float(time_s.mean()))
        distances_m = cdist(position, sources)
        sample, target = (distances_m <= self._range_m).nonzero()
        time_s, receiver, position = time_s[sample], receiver[sample], position[sample]
        distance_m = distances_m[sample, target]
        signal_dbm = radio.signal_dbm(distance_m) + self._shadowing_db(position, target)
        if self._terrain and (frequency_mhz := self._sim.frequency_mhz) and len(sample):
            signal_dbm -= ridge_loss_db(self._terrain, sources[target], position, frequency_mhz)
        rssi_dbm = radio.with_floor_dbm(signal_dbm)
        rssi_dbm += radio.fading_db * self._rng.normal(size=len(sample))
        if radio.gains_db:
            rssi_dbm += [radio.gains_db.get(name, 0.0) for name in receiver]
        if self._sim.channel == "harsh":
            rssi_dbm -= self._harsh_loss_db(position - sources[target], time_s, target)
            position = position + self._position_errors_m(len(sample))
        return Readings(time_s, receiver, self._ids[target], position, rssi_dbm)

    def _draw(self, rng: np.random.Generator, targets: int) -> tuple[Floats, Floats, Floats]:
        """For so many targets: their shadowing's wave numbers and phases, and blackouts' rhythm.

        A sum of waves with Cauchy wave numbers has a correlation of exp(-d / correlation_m).
        """
        shape = (targets, _WAVES)
        scales = self._radio.correlation_m * abs(rng.normal(size=(*shape, 1)))
        wave_numbers = rng.normal(size=(*shape, 3)) / scales
        return wave_numbers, rng.uniform(0, 2 * np.pi, shape), rng.random(targets)

    def _shadowing_db(self, position: Floats, target: Ints) -> Floats:
        angles = (
            np.einsum("nwk,nk->nw", self._wave_numbers[target], position) + self._phases[target]
        )
        return np.asarray(
            self._radio.shadowing_db * np.sqrt(2 / _WAVES) * np.cos(angles).sum(axis=1)
        )

    def _harsh_loss_db(self, offsets: Floats, time_s: Floats, target: Ints) -> Floats:
        steeper_db = _EXTRA_EXPONENT * self._radio.decades_db(np.linalg.norm(offsets, axis=1))
        from_zenith = np.arctan2(np.hypot(offsets[:, 0], offsets[:, 1]), offsets[:, 2])
        null_db = _NULL_DB * np.exp(-((from_zenith / _NULL_WIDTH_RAD) ** 2))
        dropped = self._rng.random(len(target)) < _DROPOUT_SHARE
        # Multiples of the golden ratio spread the blackouts evenly but not regularly.
        dropped |= (np.floor(time_s) * 0.618034 + self._rhythms[target]) % 1 < _BLACKOUT_SHARE
        return np.asarray(
            steeper_db + null_db + dropped * self._rng.uniform(*_DROPOUT_DB, len(target))
        )

    def _position_errors_m(self, count: int) -> Floats:
        bad = self._rng.random((count, 1)) < _BAD_FIX_SHARE
        return np.where(bad, _BAD_FIX_SIGMA_M, _POSITION_SIGMA_M) * self._rng.normal(
            size=(count, 3)
        )
