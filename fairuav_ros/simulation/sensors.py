"""The errors of a simulated autopilot's estimate of its position, lean and heading."""

import math
import random

from fairuav_ros.mission.geometry import Point, Position

# PX4's estimate wanders by 0.3 m sideways and 0.6 m in height while it stands. The times are
# guesses: a minute for satellites' errors, and longer for a barometer's.
_LEVEL_M, _LEVEL_S = 0.3, 60.0
_HEIGHT_M, _HEIGHT_S = 0.4, 200.0
_MOST_M = 0.8  # so that the error stays within the presets' tracking_error_m
_JITTER_M = 0.02  # a guess, so that nothing can rely on a smooth estimate
_TILT_BIAS, _TILT_NOISE = 0.01, 0.01  # half a degree each
_COMPASS_BIAS_DEG = 3.0  # a guess: a calibrated compass is good to a few degrees
_UNIT = math.sqrt(12)  # scales a uniform draw to a deviation of 1; a normal one is slower


class Sensors:
    """Errors of position that wander (first-order Gauss-Markov, cut off at 0.8 m an axis).

    `offset` is what the estimate adds to the true position. It starts at minus the vehicle's own
    `origin`, and includes a jitter of 2 cm. The lean has a constant bias and a noise, and the
    compass a constant bias.
    """

    def __init__(self, seed: str, origin: Position = (0.0, 0.0, 0.0)) -> None:
        generator = random.Random(seed)
        self.origin, self._draw = origin, generator.random
        self.offset: Position = -origin[0], -origin[1], -origin[2]
        self._error: Position = 0.0, 0.0, 0.0
        self.height_drift_mps = 0.0  # of its barometer, in flight
        self._tilt_bias = generator.gauss(0, _TILT_BIAS), generator.gauss(0, _TILT_BIAS)
        self.compass_bias_deg = random.Random(f"{seed} compass").gauss(0, _COMPASS_BIAS_DEG)

    def drift(self, step_s: float) -> None:
        """Let the errors wander for one step."""
        (x, y, z), draw = self._error, self._draw
        east, north, up = _UNIT * (draw() - 0.5), _UNIT * (draw() - 0.5), _UNIT * (draw() - 0.5)
        level, height = step_s / _LEVEL_S, step_s / _HEIGHT_S
        level_m = _LEVEL_M * math.sqrt(2 * level)
        x += level_m * east - level * x
        y += level_m * north - level * y
        z += _HEIGHT_M * math.sqrt(2 * height) * up - height * z
        if max(abs(x), abs(y), abs(z)) > _MOST_M:
            x, y, z = (min(max(error, -_MOST_M), _MOST_M) for error in (x, y, z))
        if self.height_drift_mps:
            self.origin = *self.origin[:2], self.origin[2] - self.height_drift_mps * step_s
        self._error, origin = (x, y, z), self.origin
        self.offset = (
            x + _JITTER_M * north - origin[0],
            y + _JITTER_M * up - origin[1],
            z + _JITTER_M * east - origin[2],
        )

    def tilt(self, true: Point) -> Point:
        """The lean as it is measured."""
        spread, draw, bias = _UNIT * _TILT_NOISE, self._draw, self._tilt_bias
        return (
            true[0] + bias[0] + spread * (draw() - 0.5),
            true[1] + bias[1] + spread * (draw() - 0.5),
        )
