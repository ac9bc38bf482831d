"""The field channel: what a real receiver makes of real tags, outdoors.

A pulse is heard if it clears the receiver's noise. The scenario only sets the scale: a tag of the
usual power is just heard at `measurement.range_m`. Every other figure is fitted to public
measurements, which docs/guidance.md lists, and the planner and the localizer are told none of them.
"""

import zlib
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fairuav_ros.localization.channel.information import earshot_m
from fairuav_ros.mission.geometry import Floats, Ints
from fairuav_ros.mission.scenario import Scenario
from fairuav_ros.simulation.waves import RandomFields

_TAG_DB = 6.0  # the deviation in power among the 135 placed tags of the Fowlers Gap grid
_CALIBRATION_DB = 8.0  # of all readings and the noise alike. With the above, 10 dB in all
_EXPONENTS = (2.0, 3.3)  # 2.1 at Fowlers Gap, 3.1 from the air over AERPAW's LTE mast
_LOBES_DB = 2.2  # the first two harmonics round a tag: 1.7 to 3.3 dB in five sets
# AERPAW's LTE flights leave 7 dB about the fit, correlated by 0.26 at 10 m and 0.11 at 100 m. Less
# lobes and fading, that is short shadows and long ones, each as a deviation and a reach.
_SHORT_DB, _SHORT_M, _LONG_DB, _LONG_M = 4.5, 10.0, 3.0, 150.0
_FADING_DB = 2.0  # from pulse to pulse: 1.5 to 3.2 dB in the four sets taken from the air
_NULL_DB, _NULL_WIDTH_RAD = (8.0, 25.0), np.radians(20)  # overhead: AERPAW's LTE and rover sets
# On AERPAW's rover flights 2% of readings drop out, and 0.6% stray over 15 dB above the others.
_DROPOUTS, _DROPOUT_DB, _STRAYS, _STRAY_DB = 0.02, (30.0, 40.0), 0.006, (15.0, 30.0)
_MISSED = 0.1  # with the dropouts, the 12% of pulses that are missing from UAV-RT's flight
_DETECTION_DB = 9.0  # how far above the noise a pulse must be, as `audible_dbm` has it by default
_SATURATION_DB = 45.0  # above that. The sets span 20 to 63 dB, and 8 bits give 48
_HOPELESS_DB = 25.0  # four deviations of all that varies: so far below the noise, nothing is heard

# UAV-RT's turns are 4.4° off on average, and differ by 2.1° from stop to stop. Hand bearings in
# forest have a bias of 10°, a median error of 14°, and some wild ones. These lie in between.
_COMPASS_DEG, _BENDING_DEG, _BENDING_M = 5.0, 6.0, 60.0
_REFLECTED_ABOVE, _REFLECTED_DEG = 1.96, 90.0  # deviations that 5% of places exceed; their error
_PATTERN_DB = 1.5  # the two sides of UAV-RT's pattern differ by about twice this
_HARMONICS = np.array([1, 2])


class Pulses(NamedTuple):
    """What a receiver makes of each pulse that is sent."""

    heard: NDArray[np.bool_]
    rssi_dbm: Floats
    clipped: NDArray[np.bool_]


class Field:
    """The tags' own powers, exponents, lobes and shadows, and the receivers' errors."""

    def __init__(self, scenario: Scenario) -> None:
        self._antenna, self._seed = scenario.radio.antenna, scenario.sim.seed
        self._range_m = earshot_m(scenario, 0.0)
        self._rng = np.random.default_rng([self._seed, 3])
        believed_dbm = scenario.radio.signal_dbm(np.array([self._range_m])).item()
        self._weakest_dbm = believed_dbm + _CALIBRATION_DB * self._rng.normal()
        self.noise_dbm = self._weakest_dbm - _DETECTION_DB
        self._power_db, self._exponent, self._null_db = np.zeros((3, 0))
        self._lobes_db = np.zeros((0, len(_HARMONICS)), complex)
        self._short, self._long = RandomFields(_SHORT_M), RandomFields(_LONG_M)
        self._bending, self._reflections = RandomFields(_BENDING_M), RandomFields(_BENDING_M)
        self._antenna_errors: dict[str, tuple[float, Floats]] = {}

    def draw(self, rng: np.random.Generator, targets: int) -> None:
        """Add so many more tags."""
        self._power_db = np.append(self._power_db, rng.normal(0, _TAG_DB, targets))
        self._exponent = np.append(self._exponent, rng.uniform(*_EXPONENTS, targets))
        self._null_db = np.append(self._null_db, rng.uniform(*_NULL_DB, targets))
        self._lobes_db = np.vstack([self._lobes_db, _harmonics_db(rng, _LOBES_DB, targets)])
        for fields in self._short, self._long, self._bending, self._reflections:
            fields.draw(rng, targets)

    @property
    def farthest_m(self) -> Floats:
        """For each tag, the distance beyond which it is never heard."""
        return self._range_m * 10 ** ((self._power_db + _HOPELESS_DB) / (10 * self._exponent))

    def pulses(self, position: Floats, source: Floats, target: Ints, gain_db: Floats) -> Pulses:
        """What is heard at each position of a pulse from `source`, with this further gain."""
        rng, count = self._rng, len(target)
        east, north, up = (position - source).T
        level_m = np.hypot(east, north)
        decades = np.log10(self._range_m / np.hypot(level_m, up).clip(min=1))
        margin_db = gain_db + self._power_db[target] + 10 * self._exponent[target] * decades
        margin_db += _ripple_db(self._lobes_db[target], np.arctan2(east, north))
        from_zenith = np.arctan2(level_m, up)
        margin_db -= self._null_db[target] * np.exp(-((from_zenith / _NULL_WIDTH_RAD) ** 2))
        margin_db += _SHORT_DB * self._short.at(position, target)
        margin_db += _LONG_DB * self._long.at(position, target)
        margin_db += rng.normal(0, _FADING_DB, count)
        margin_db -= (rng.random(count) < _DROPOUTS) * rng.uniform(*_DROPOUT_DB, count)
        heard = (margin_db > 0) & (rng.random(count) >= _MISSED)
        margin_db += (rng.random(count) < _STRAYS) * rng.uniform(*_STRAY_DB, count)
        rssi_dbm = self._weakest_dbm + margin_db.clip(max=_SATURATION_DB)
        return Pulses(heard, rssi_dbm, margin_db > _SATURATION_DB)

    def antenna_gain_db(
        self,
        receiver: NDArray[np.object_],
        position: Floats,
        source: Floats,
        target: Ints,
        heading_deg: Floats,
    ) -> Floats:
        """The gain of a real antenna at what its UAV takes to be this heading.

        The compass has a bias, the ground bends the signal's path, and the pattern is not quite the
        one on paper. None of these averages out by turning again in the same place.
        """
        bias_deg, ripples_db = map(np.array, zip(*map(self._errors_of, receiver), strict=True))
        reflected = abs(self._reflections.at(position, target)) > _REFLECTED_ABOVE
        bent_deg = np.where(reflected, _REFLECTED_DEG, _BENDING_DEG)
        heading_deg = heading_deg + bias_deg + bent_deg * self._bending.at(position, target)
        east, north, up = (source - position).T
        off_nose_rad = np.arctan2(east, north) - np.radians(heading_deg)
        gain_db = self._antenna.gain_towards_db(east, north, up, heading_deg)
        # Lower harmonics would turn the whole beam, which the compass's bias already stands for.
        return gain_db + _ripple_db(ripples_db, 3 * off_nose_rad)

    def _errors_of(self, receiver: str) -> tuple[float, Floats]:
        """A receiver's compass bias, and the harmonics of its pattern's error."""
        if receiver not in self._antenna_errors:
            rng = np.random.default_rng([self._seed, 4, zlib.crc32(receiver.encode())])
            bias_deg = rng.normal(0, _COMPASS_DEG)
            self._antenna_errors[receiver] = bias_deg, _harmonics_db(rng, _PATTERN_DB, 1)[0]
        return self._antenna_errors[receiver]


def _harmonics_db(rng: np.random.Generator, deviation_db: float, count: int) -> Floats:
    """The complex amplitudes of so many ripples round a circle, each of this deviation."""
    real, imaginary = rng.normal(size=(2, count, len(_HARMONICS)))
    return np.asarray(deviation_db / np.sqrt(len(_HARMONICS)) * (real + 1j * imaginary))


def _ripple_db(harmonics_db: Floats, angle_rad: Floats) -> Floats:
    return np.asarray(
        (harmonics_db * np.exp(1j * angle_rad[:, None] * _HARMONICS)).real.sum(axis=1)
    )
