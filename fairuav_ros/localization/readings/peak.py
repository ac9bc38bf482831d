"""A quick look at where the readings peak, with no model but that a signal fades with distance."""

import numpy as np
from scipy.spatial.distance import cdist

from fairuav_ros.localization.readings.cells import Cells
from fairuav_ros.localization.readings.height import Height
from fairuav_ros.mission.geometry import Floats

_INDEPENDENT_CELLS = 30  # neighbours share their shadowing, so more cells add no freedom
_UNKNOWNS = 4  # x, y, power and exponent
_SURVEY_SCALES = (1.0, 1.5, 3.0)  # the survey's places, scaled about its middle, are tried
_UNEXPLAINED_SHARE = 0.01  # of the variance; it keeps the odds of a perfect fit finite


def places_to_try(cells: Cells, height: Height) -> Floats:
    """Positions for a target, all over the survey and round it: (n, 3)."""
    places = cells.position[:, :2]
    middle = places.mean(axis=0)
    return height.placed(
        np.vstack([middle + scale * (places - middle) for scale in _SURVEY_SCALES])
    )


def log_odds_of_peak(cells: Cells, levels_db: Floats, positions: Floats) -> float:
    """The log odds that the levels fall with the distance from the best of (n, 3) positions,
    against their being mere noise. It comes of their correlation with the log of the distance."""
    blur_m2 = cells.position[:, :2].var(axis=0).sum() / len(cells) + 1
    nearness = -np.log(cdist(positions, cells.position, "sqeuclidean") + blur_m2)
    nearness -= nearness.mean(axis=1, keepdims=True)
    levels_db = levels_db - levels_db.mean()
    lengths = np.linalg.norm(nearness, axis=1) * np.linalg.norm(levels_db)
    correlation = (nearness @ levels_db / (lengths + 1e-9)).max(initial=0)
    freedom = max(min(len(cells), _INDEPENDENT_CELLS) - _UNKNOWNS, 0)
    return float(-freedom / 2 * np.log(1 + _UNEXPLAINED_SHARE - correlation**2))
