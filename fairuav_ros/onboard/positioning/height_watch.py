"""The drift of an autopilot's height, as the satellites and a rangefinder show it."""

import math

_SATELLITES_S = 10.0  # averages out their noise, and trails a harsh drift of 0.04 m/s by 0.4 m
_RANGES_S = 3.0  # shorter, as the ground is near; but one tree should not throw the UAV up
_NOISE_M = 1.5  # of drift that is left alone: flight.tracking_error_m covers it
NOTICEABLE_M = 4.0  # satellite heights often wander by less in one flight
TOO_MUCH_M = 10.0  # they seldom wander by this, and it is the presets' distance between layers
_MOST_M = 15.0  # of correction, lest something that hangs in the beam send the UAV up for good
_WORST_FIX_M = 5.0  # the deviation of a satellite height that is still of use
_LEAST_RANGE_M = 1.0  # a shorter one is the ground at take-off, or the UAV's own antenna


class _Mean:
    """A running mean that forgets with a time constant. It takes in its first values at once."""

    def __init__(self, span_s: float, value: float = math.nan) -> None:
        self.value, self._span_s = value, span_s
        self._first_s = self._last_s = math.nan

    def add(self, time_s: float, value: float) -> None:
        if math.isnan(self.value):
            self.value, self._first_s = value, time_s
        elif (step_s := min(time_s - self._last_s, 1.0)) > 0:
            known_s = abs(time_s - self._first_s) + step_s
            self.value += (value - self.value) * step_s / min(self._span_s, known_s)
        self._last_s = time_s


class HeightWatch:
    """How much higher the autopilot believes the vehicle to be than it is.

    A barometer drifts with the weather. Satellites tell by how much since take-off. A rangefinder
    counts only while it finds the ground nearer than `lowest_m`, as it also sees trees.
    """

    def __init__(self, lowest_m: float) -> None:
        self._lowest_m = lowest_m
        self._over_satellites = _Mean(_SATELLITES_S)
        self._over_ranges = _Mean(_RANGES_S, 0.0)
        self._at_take_off_m = math.nan

    @property
    def drift_m(self) -> float:
        """By the gloomier of the two; negative if the vehicle is higher than it believes."""
        drift_m = self._over_satellites.value - self._at_take_off_m
        drift_m = drift_m if math.isfinite(drift_m) else 0.0
        by_range_m = self._over_ranges.value
        return max(drift_m, by_range_m) if by_range_m > _NOISE_M else drift_m

    @property
    def correction_m(self) -> float:
        """What to fly higher by. It is never negative: the witness may be the one that is wrong.

        It rises from nothing at the noise to the whole drift at twice that. With 1.5 m left over,
        ArduCopter began its Land too low to slow down.
        """
        drift_m = self.drift_m
        return max(min(2 * (drift_m - _NOISE_M), drift_m, _MOST_M), 0.0)

    def stand(self) -> None:
        """Note that the vehicle is on the ground, where its height is known."""
        self._at_take_off_m, self._over_ranges.value = self._over_satellites.value, 0.0

    def hear_satellites(self, time_s: float, own_m: float, theirs_m: float, sigma_m: float) -> None:
        """Take in the autopilot's height and the satellites', each from a zero of its own."""
        if math.isfinite(theirs_m) and not sigma_m > _WORST_FIX_M:
            self._over_satellites.add(time_s, own_m - theirs_m)
            if math.isnan(self._at_take_off_m):  # the node has started in the air
                self.stand()

    def hear_range(self, time_s: float, own_m: float, range_m: float) -> None:
        """Take in the height above the ground, by the autopilot and by the rangefinder."""
        is_low = _LEAST_RANGE_M <= range_m < self._lowest_m
        self._over_ranges.add(time_s, own_m - range_m if is_low else 0.0)
