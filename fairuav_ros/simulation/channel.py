"""The simulated radio channel."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import cdist

from fairuav_ros.airspace.ridges import ridge_loss_db
from fairuav_ros.mission.geometry import Floats, Ints
from fairuav_ros.mission.readings import Readings
from fairuav_ros.mission.scenario import Scenario, Target
from fairuav_ros.simulation.field import Field
from fairuav_ros.simulation.transmitters import Transmitters
from fairuav_ros.simulation.waves import RandomFields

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
        self._field = Field(scenario) if scenario.sim.channel == "field" else None
        self._shadowing = RandomFields(scenario.radio.correlation_m)
        self._ids, self._rhythms = np.zeros(0, object), np.zeros(0)  # of the blackouts
        self._draw(self._rng)

    @property
    def noise_dbm(self) -> float:
        """The noise that the receivers report; NaN if they report none."""
        return self._field.noise_dbm if self._field else np.nan

    def add(self, target: Target) -> None:
        """Let a target join a running simulation, with a transmitter and shadowing of its own."""
        self._transmitters.add(target)
        self._draw(np.random.default_rng([self._sim.seed, 2, len(self._transmitters.ids)]))

    def listen(
        self,
        time_s: Floats,
        receiver: NDArray[np.object_],
        position: Floats,
        heading_deg: Floats | None = None,
        sending: NDArray[np.bool_] | None = None,
    ) -> Readings:
        """For each place and time of a receiver, a reading of every target that is heard.

        A directional antenna points to `heading_deg`. `sending`, which broadcasts to (places,
        targets), says which targets transmit at each time; by default all do.
        """
        sources = self._transmitters.positions(float(time_s.mean()))
        farthest_m = self._field.farthest_m if self._field else self._range_m
        in_range = cdist(position, sources) <= farthest_m
        sample, target = (in_range if sending is None else in_range & sending).nonzero()
        headings_deg = np.full(len(sample), np.nan) if heading_deg is None else heading_deg[sample]
        sent = Readings(
            time_s[sample],
            receiver[sample],
            self._ids[target],
            position[sample],
            np.zeros(len(sample)),
            heading_deg=headings_deg,
        )
        if not len(sent):
            return sent
        if self._field:
            return self._in_the_field(self._field, sent, sources[target], target)
        return self._by_the_model(sent, sources[target], target)

    def _draw(self, rng: np.random.Generator) -> None:
        """Draw what is particular to each target that is new."""
        new = len(self._transmitters.ids) - len(self._ids)
        self._ids = np.array(self._transmitters.ids, object)
        if self._field:
            self._field.draw(rng, new)
        else:
            self._shadowing.draw(rng, new)
            self._rhythms = np.append(self._rhythms, rng.random(new))

    def _in_the_field(self, field: Field, sent: Readings, source: Floats, target: Ints) -> Readings:
        gain_db = -self._ridge_loss_db(source, sent.position)
        if self._radio.antenna.directional:
            gain_db += field.antenna_gain_db(
                sent.receiver, sent.position, source, target, sent.heading_deg
            )
        heard, rssi_dbm, clipped = field.pulses(sent.position, source, target, gain_db)
        gains_db = self._receiver_gains_db(sent.receiver)
        rssi_dbm, noise_dbm = rssi_dbm + gains_db, field.noise_dbm + gains_db
        return replace(sent, rssi_dbm=rssi_dbm, noise_dbm=noise_dbm, clipped=clipped)[heard]

    def _by_the_model(self, sent: Readings, source: Floats, target: Ints) -> Readings:
        radio, position = self._radio, sent.position
        signal_dbm = radio.signal_dbm(np.linalg.norm(position - source, axis=1))
        signal_dbm += radio.shadowing_db * self._shadowing.at(position, target)
        signal_dbm -= self._ridge_loss_db(source, position)
        if radio.antenna.directional:
            east, north, up = (source - position).T
            signal_dbm += radio.antenna.gain_towards_db(east, north, up, sent.heading_deg)
        rssi_dbm = radio.with_floor_dbm(signal_dbm)
        rssi_dbm += radio.fading_db * self._rng.normal(size=len(sent))
        rssi_dbm += self._receiver_gains_db(sent.receiver)
        if self._sim.channel == "harsh":
            rssi_dbm -= self._harsh_loss_db(position - source, sent.time_s, target)
            position = position + self._position_errors_m(len(sent))
        return replace(sent, position=position, rssi_dbm=rssi_dbm)

    def _ridge_loss_db(self, source: Floats, position: Floats) -> Floats:
        if self._terrain and self._sim.frequency_mhz:
            return ridge_loss_db(self._terrain, source, position, self._sim.frequency_mhz)
        return np.zeros(len(position))

    def _receiver_gains_db(self, receiver: NDArray[np.object_]) -> Floats:
        return np.array([self._radio.gains_db.get(name, 0.0) for name in receiver])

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
