"""The signal that is lost behind high ground."""

import numpy as np

from fairuav_ros.mission.geometry import Floats
from fairuav_ros.mission.terrain import Terrain

_LIGHT_M_PER_US = 299.79
_ALONG = np.linspace(0, 1, 26)[1:-1]  # where the ground is sampled, as shares of the path


def ridge_loss_db(terrain: Terrain, starts: Floats, ends: Floats, frequency_mhz: float) -> Floats:
    """The loss on each straight path between (n, 3) positions, by knife-edge diffraction.

    Ground that stands h above a path, d1 and d2 from its ends, has the Fresnel parameter
    v = h sqrt(2 (1/d1 + 1/d2) / wavelength), and the highest v counts (ITU-R P.526, a single
    knife edge). A path that only grazes the ground loses nothing here: any transmitter that lies
    on the ground has that loss, so it is part of the radio model.
    """
    points = starts[:, None] + _ALONG[:, None] * (ends - starts)[:, None]
    above_m = (terrain.height_m(points[..., :2]) - points[..., 2]).clip(min=0)
    length_m = np.linalg.norm(ends - starts, axis=1, keepdims=True).clip(min=1)
    wavelength_m = _LIGHT_M_PER_US / frequency_mhz
    fresnel = above_m * np.sqrt(2 / (wavelength_m * length_m * _ALONG * (1 - _ALONG)))
    return _knife_edge_db(fresnel.max(axis=1)) - _knife_edge_db(np.zeros(1))


def _knife_edge_db(fresnel: Floats) -> Floats:
    return np.asarray(6.9 + 20 * np.log10(np.hypot(fresnel - 0.1, 1) + fresnel - 0.1))
