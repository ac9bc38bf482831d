"""Where a UAV has heard a target so far."""

import math
from collections import deque

import numpy as np

from fairuav_ros.localization.channel.information import PULSE_S
from fairuav_ros.mission.geometry import Floats
from fairuav_ros.mission.radio import Radio
from fairuav_ros.mission.readings import Readings

_MOST_PLACES = 64  # about 1 km of track; weighing a leg takes time by the cube of this
_MOST_GAPS = 15  # between pulses: enough to include some with no missed pulse
_LONGEST_PULSE_S = 3.0  # few tags are slower, so a longer gap is of pulses that were missed


class HeardPlaces:
    """The latest places of readings, one for each half of the shadowing's reach."""

    def __init__(self, radio: Radio) -> None:
        self._spacing_m = radio.correlation_m / 2
        self._places: deque[list[float]] = deque(maxlen=_MOST_PLACES)
        self._counts: deque[int] = deque(maxlen=_MOST_PLACES)
        self._times_s: deque[float] = deque(maxlen=_MOST_GAPS + 1)

    def add(self, readings: Readings) -> None:
        self._times_s.extend(readings.time_s.tolist())
        for place in readings.position.tolist():
            if self._places and math.dist(place, self._places[-1]) < self._spacing_m:
                self._counts[-1] += 1
            else:
                self._places.append(place)
                self._counts.append(1)

    @property
    def places(self) -> Floats:
        """(n, 3)."""
        return np.array(self._places)

    @property
    def counts(self) -> Floats:
        """How many readings each place stands for."""
        return np.array(self._counts, float)

    @property
    def pulse_s(self) -> float:
        """The time between two pulses: a short gap, as many pulses of a weak tag are missed."""
        gaps_s = np.diff(np.unique(self._times_s))
        return min(float(np.quantile(gaps_s, 0.25)), _LONGEST_PULSE_S) if len(gaps_s) else PULSE_S
