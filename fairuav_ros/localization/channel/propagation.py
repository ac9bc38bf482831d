"""The signal that each cell should hear from a target at a given place."""

import dataclasses
import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d

from fairuav_ros.localization.readings.cells import Cells
from fairuav_ros.localization.readings.height import Height
from fairuav_ros.mission.antenna import Antenna
from fairuav_ros.mission.geometry import Floats
from fairuav_ros.mission.radio import E_FOLD_DB, Radio

# The terms of the signal. Only a channel with lobes has the last four.
SPREADING, NULL, LOBES = 0, 1, slice(2, None)

FIX_ERROR_M = 3.0  # with no model, no receiver is taken to be nearer to a target than this
_NEAREST_M = 0.1  # the same with a model; it keeps the logarithm finite
_AIRBORNE_M = 10.0  # a receiver this far above the target is higher than any hand or car
_NULL_DEPTH = 0.01  # a dipole's null is 20 dB deep at most, as on the AFAR flights
# The plateau is this share of the cells' median distance from the strong ones, up to a limit.
# Both were chosen on the LoRa walks and on POWDER.
_PLATEAU_SHARE, _WIDEST_PLATEAU_M = 0.25, 60.0

_SMOOTHING_DEG = 10.0  # the width of a cell's headings and the errors of the compass, together


@lru_cache(maxsize=8)
def smoothed(antenna: Antenna) -> Antenna:
    """The pattern as a cell sees it, whose headings differ and are each a little wrong.

    A sharp null would pin the target to one direction, however unsure the compass is.
    """
    angles_deg = np.arange(360.0)
    gains_db = gaussian_filter1d(antenna.gain_db(angles_deg), _SMOOTHING_DEG, mode="wrap")
    return Antenna(tuple(zip(angles_deg.tolist(), gains_db.tolist(), strict=True)))


@dataclass(frozen=True)
class Propagation:
    """The mean signal in each cell, which is linear in all that is unknown but the position.

    At distance d, azimuth a and elevation e from the target, it is, in dB,

        p0 - n 10 log10(d / d0)                 spreading, with the exponent n
           + k 10 log10(cos² e + 0.01)          the null overhead; k is 1 for a short dipole
           + cos e (b1 cos a + b2 sin a) + cos² e (b3 cos 2a + b4 sin 2a) / √2       lobes
           + G(a + 180° - heading, e)           the gain of the receiver's antenna

    The first line is the log-distance model. The lobes are the lowest spherical harmonics that
    vary with azimuth.

    Seen from the ground, a signal seldom peaks sharply: its source is on a mast, on a roof or
    behind walls. So it has a plateau, in that d² grows by `plateau_m`². The null cannot be seen
    from the ground. Its term holds the peak that the plateau cuts off, and k = 1 restores that.
    """

    cells: Cells
    radio: Radio
    height: Height
    plateau_m: float = 0.0
    has_lobes: bool = True

    def of_cells(self, which: NDArray[np.bool_]) -> "Propagation":
        return self if which.all() else dataclasses.replace(self, cells=self.cells[which])

    def with_plateau(self) -> "Propagation":
        """The same, with a plateau that suits the survey's size, if that was made on the ground."""
        if self.is_from_the_air(self.cells.centroid):
            return self
        offsets = self.offsets(self.cells.centroid)[~self.cells.silent]
        size_m = float(np.median(np.hypot(*offsets[:, :2].T)))
        return dataclasses.replace(self, plateau_m=min(_PLATEAU_SHARE * size_m, _WIDEST_PLATEAU_M))

    def terms(self, candidates: Floats) -> Floats:
        """The factors of n, k and the b's for (n, 2) positions: (terms, n, cells)."""
        east, north, up = self._offsets_from(candidates)
        level_m2 = east**2 + north**2
        slant_m2 = level_m2 + up**2 + (_NEAREST_M if self.radio.known else FIX_ERROR_M) ** 2
        if self.plateau_m:
            null_db = self.radio.exponent / 2 * E_FOLD_DB * np.log1p(self.plateau_m**2 / slant_m2)
            slant_m2 += self.plateau_m**2
        else:
            null_db = E_FOLD_DB * np.log(level_m2 / slant_m2 + _NULL_DEPTH)
        slant_m = np.sqrt(slant_m2)
        terms = [-self.radio.decades_db(slant_m), null_db]
        if self.has_lobes:
            x, y = east / slant_m, north / slant_m
            terms += [x, y, (x**2 - y**2) / math.sqrt(2), x * y * math.sqrt(2)]
        return np.array(terms)

    def terms_at(self, position: Floats) -> Floats:
        """The same for one position: (terms, cells)."""
        return self.terms(position[None])[:, 0].astype(float)

    def antenna_db(self, candidates: Floats) -> Floats | float:
        """What the receiver's antenna adds to each reading, for (n, 2) positions: (n, cells).
        That is its gain, but no reading sinks below the floor."""
        radio = self.radio
        if not radio.antenna.directional:
            return 0.0
        east, north, up = offsets = -self._offsets_from(candidates)
        heading_deg = self.cells.heading_deg.astype(np.float32)
        gains_db = smoothed(radio.antenna).gain_towards_db(east, north, up, heading_deg)
        if radio.floor_dbm is None:
            return gains_db
        signal_dbm = radio.signal_dbm(np.linalg.norm(offsets, axis=0))
        return radio.with_floor_dbm(signal_dbm + gains_db) - radio.with_floor_dbm(signal_dbm)

    def gains_db(self, position: Floats) -> Floats:
        """The same for one position."""
        return np.ravel(np.zeros(len(self.cells)) + self.antenna_db(position[None]))

    def expected_dbm(self, position: Floats) -> Floats:
        """What each cell reads of a target here, by the model's own power and exponent."""
        distances_m = np.linalg.norm(self.offsets(position), axis=1)
        return self.radio.rssi_dbm(distances_m) + self.gains_db(position)

    def offsets(self, position: Floats) -> Floats:
        """How far east, north and up each cell is from a target here: (cells, 3)."""
        return np.asarray(self.cells.position - self.height.placed(position))

    def is_from_the_air(self, position: Floats) -> bool:
        """Whether most cells are well above a target here, and not on the ground with it."""
        return bool(np.median(self.offsets(position)[:, 2]) > _AIRBORNE_M)

    def gradients(self, position: Floats, blur_m: float) -> Floats:
        """The dB that each cell gains for a metre that the target moves in x and y: (cells, 2).

        `blur_m` is how unsure the position is, which bounds the gradient next to a cell.
        """
        offsets = self.offsets(position)
        squares_m2 = (offsets**2).sum(axis=1, keepdims=True) + blur_m**2
        return np.asarray(self.radio.exponent * E_FOLD_DB * offsets[:, :2] / squares_m2)

    def _offsets_from(self, candidates: Floats) -> Floats:
        """How far east, north and up each cell is from (n, 2) positions: (3, n, cells)."""
        # Single precision is twice as fast, and is enough for offsets from one of the cells.
        cells, targets = (
            (places - self.cells.position[0]).T.astype(np.float32, order="C")
            for places in (self.cells.position, self.height.placed(candidates))
        )
        return np.asarray(cells[:, None] - targets[..., None])
