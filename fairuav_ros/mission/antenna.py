"""The receiver's antenna, and its gain in each direction."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.geometry import Floats

_WIDEST_GAP_DEG = 90.0  # between two angles of a pattern; a wider gap could hide a whole lobe
_DEEPEST_NULL_DB = 100.0  # a table that spans more is not in dB


@dataclass(frozen=True)
class Antenna:
    """A horizontal gain pattern, as pairs of an angle and a gain.

    Angles are in degrees, clockwise from the UAV's nose. The peak is 0 dB, so the radio model's
    power and the range of hearing are those along the beam. With no pairs, it hears alike all
    round.
    """

    pattern: tuple[tuple[float, float], ...] = ()

    @classmethod
    def of(cls, gains_db: Mapping[float, float]) -> "Antenna":
        """The antenna with these gains by angle."""
        if not np.isfinite([*gains_db, *gains_db.values()]).all():
            raise InputError("an angle or a gain of the antenna is not a finite number")
        by_angle = {(angle + 180) % 360 - 180: gain for angle, gain in gains_db.items()}
        angles = sorted(by_angle)
        if not angles or np.diff(angles, append=angles[0] + 360).max() > _WIDEST_GAP_DEG:
            raise InputError(
                f"the antenna needs a gain at least every {_WIDEST_GAP_DEG:g} degrees, "
                "all round or from 0 to 180"
            )
        peak_db = max(by_angle.values())
        if peak_db - min(by_angle.values()) > _DEEPEST_NULL_DB:
            raise InputError(f"the antenna's gains span more than {_DEEPEST_NULL_DB:g} dB")
        return cls(tuple((float(a), round(float(by_angle[a] - peak_db), 2)) for a in angles))

    @property
    def directional(self) -> bool:
        return any(gain for _, gain in self.pattern)

    @cached_property
    def mean_db(self) -> float:
        """The mean gain over all directions."""
        return float(self._by_degree[:-1].mean())

    def beam_deg(self) -> tuple[float, float]:
        """The middle of the main beam, from -180 to 180, and its width at half the power."""
        peak = int(self._by_degree.argmax())
        weak = self.gain_db(peak + np.arange(360.0)) < -3
        right, left = (int(side.argmax()) if weak.any() else 180 for side in (weak, weak[::-1]))
        return (peak + (right - left - 1) / 2 + 180) % 360 - 180, float(right + left)

    def gain_db(self, angle_deg: Floats) -> Floats:
        """The gain towards a level target at these angles, clockwise from the nose."""
        whole = np.floor(angle_deg)
        index = whole.astype(np.intp) % 360
        before, after = self._by_degree[index], self._by_degree[index + 1]
        return np.asarray(before + (after - before) * (angle_deg - whole))

    def gain_towards_db(
        self, east_m: Floats, north_m: Floats, up_m: Floats, heading_deg: Floats
    ) -> Floats:
        """The gain towards a target that lies so far east, north and up of the receiver.

        The pattern fades into its mean as the target comes underneath, where every heading is the
        same. Where the heading is NaN, the gain is the mean too.
        """
        level_m2 = east_m**2 + north_m**2
        share = np.sqrt(level_m2 / (level_m2 + up_m**2 + 1e-6)) * np.isfinite(heading_deg)
        angle_deg = np.degrees(np.arctan2(east_m, north_m)) - np.nan_to_num(heading_deg)
        return np.asarray(self.mean_db + share * (self.gain_db(angle_deg) - self.mean_db))

    @cached_property
    def _by_degree(self) -> Floats:
        """The gain at each whole degree from 0 to 360."""
        angles_deg, gains_db = np.array(self.pattern or [(0.0, 0.0)]).T
        return np.interp(np.arange(361), angles_deg, gains_db, period=360)


OMNI = Antenna()
# A tracking Yagi of three elements. The beam is the usual parabola in dB, 12 (angle / width)², down
# to a level back (as in 3GPP TR 38.901, table 7.3-1). The width of 72 degrees between the
# half-power points and the back at -17 dB are rounded from UAV-RT's flights.
YAGI = Antenna.of({a: -min(12 * (a / 72) ** 2, 17.0) for a in range(-180, 180, 5)})
ANTENNAS = {"omni": OMNI, "yagi": YAGI}
