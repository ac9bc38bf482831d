"""Voids that an elevation file does not declare, told from the sea by their shores.

A program that loses a file's mark for "no data" leaves a patch of exactly 0, or of a number such as
-999. The sea is exactly 0 too, but the land comes down to it. In SRTM's tiles of five hilly coasts,
a tenth of the pixels along any 3.6 km of shore were within 17 m of the water, and half within 46 m.
Round inland water at 0, half were within 17 m. A lake above the sea has no such number.
"""

import logging

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from fairuav_ros.formats.parsing.raster import Raster
from fairuav_ros.mission.geometry import Floats

_FILLS = (0, -1, -9, -99, -100, -128, -255, -500, -999, -1000)  # a lower number is always a void
_LOW_SHORE_M, _STEEP_SHORE_M = 25.0, 50.0  # beyond the figures above
_SHEER_M = 90.0  # hardly any sea cliff rises so far within one pixel, all along
_NEIGHBOURS = np.ones((3, 3), bool)
_log = logging.getLogger(__name__)


def untagged_voids(values: Floats, raster: Raster) -> NDArray[np.bool_]:
    """Which of these pixels of the file are voids, though they are not NaN as others are."""
    voids, unit_m = np.zeros(values.shape, bool), raster.unit_m or 1.0
    void_rims_m, cliff_rims_m = {}, {}
    beyond = np.pad(np.isnan(values), 1, constant_values=True)
    at_edge = ndimage.binary_dilation(beyond, _NEIGHBOURS)[1:-1, 1:-1]
    for fill in (fill for fill in _FILLS if (values == fill).any()):
        patches, _ = ndimage.label(values == fill, _NEIGHBOURS)
        # Each pixel round a patch, with that patch's number.
        rims = ndimage.maximum_filter(patches, 3) * ((values != fill) & ~np.isnan(values))
        numbers, rises_m = rims[rims > 0], (values[rims > 0] - fill) * unit_m
        for number in np.unique(numbers[rises_m > _LOW_SHORE_M]):
            low_m, median_m = np.quantile(rises_m[numbers == number], [0.1, 0.5])
            if median_m <= _LOW_SHORE_M:
                continue
            patch = patches == number
            could_be_sea = fill == 0 and (patch & at_edge).any()
            if not could_be_sea or (low_m > _LOW_SHORE_M and median_m > _SHEER_M):
                voids |= patch
                void_rims_m[fill] = median_m
            elif low_m > _LOW_SHORE_M or median_m > _STEEP_SHORE_M:
                cliff_rims_m[fill] = median_m
    for fill, rim_m in void_rims_m.items():
        _log.warning(
            f"{raster.path}: a patch of exactly {fill} lies {rim_m:.0f} m below the ground all "
            "round it, so it is taken for a void, and flown round"
        )
    for rim_m in cliff_rims_m.values():
        _log.warning(
            f"{raster.path}: ground of exactly 0 lies {rim_m:.0f} m below its shore. It is taken "
            "for the sea; if it is a void, set the file's nodata value to 0"
        )
    # Resampling blends the fill into the pixels next to it.
    return np.asarray(ndimage.binary_dilation(voids, _NEIGHBOURS)) if void_rims_m else voids
