import math

import numpy as np
import pytest

from fairuav_ros.mission.terrain import Terrain
from fairuav_ros.scene.relief import Relief


def test_a_cone_has_circles_for_contours_and_is_lit_from_the_north_west():
    x, y = np.meshgrid(*[np.linspace(-1000, 1000, 101)] * 2)
    relief = Relief.of(Terrain((-1000, -1000), 20, 200 - np.hypot(x, y) / 5), 81)
    pieces = relief.contours()
    ring = pieces[np.isclose(pieces[:, 0, 2], 100)]
    assert relief.interval_m == 20
    assert np.hypot(ring[..., 0], ring[..., 1]) == pytest.approx(500, abs=1)
    assert np.linalg.norm(ring[:, 0] - ring[:, 1], axis=1).sum() == pytest.approx(
        1000 * math.pi, rel=0.01
    )
    assert relief.brightness()[60, 20] > relief.brightness()[20, 60] + 0.2
