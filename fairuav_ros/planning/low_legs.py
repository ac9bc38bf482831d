"""Between which targets a UAV that closes in can stay at the floor, and so save two climbs."""

import numpy as np
import shapely
from scipy.sparse import csr_matrix
from scipy.spatial import KDTree

from fairuav_ros.airspace.airspace import Airspace
from fairuav_ros.airspace.clearances import column_half_width_m
from fairuav_ros.mission.geometry import Floats, straight
from fairuav_ros.mission.settings import Flight

_NEIGHBOURS = 12  # tried for each place, which has four in a Gabriel graph on average


def low_legs(
    places: Floats, shafts: Floats, airspace: Airspace, flight: Flight, longest_m: float
) -> csr_matrix:
    """Which pairs of `places`, (n, 2), are joined at the floor. Both must be among the `shafts`.

    The leg must stay within the territory of its own two shafts, whoever holds the others. It does
    if the circle with the leg as its diameter holds no other shaft, as for an edge of the Gabriel
    graph. A territory ends a margin short of its border, so the circle grows by twice that margin.
    """
    count = len(places)
    nearest = KDTree(places).query(places, range(1, min(_NEIGHBOURS, count) + 1))[1]
    i, j = np.arange(count).repeat(nearest.shape[1]), nearest.ravel()
    radii_m = straight(places[i], places[j]) / 2
    circles = (places[i] + places[j]) / 2, radii_m + 2 * column_half_width_m(flight) + 1e-6
    tree = KDTree(shafts)
    inside, is_shaft = (
        tree.query_ball_point(*circles, return_length=True),
        tree.query(places)[0] < 1,
    )
    low = (i != j) & is_shaft[i] & is_shaft[j] & (inside == 2) & (2 * radii_m <= longest_m)
    legs = shapely.linestrings(np.stack([places[i[low]], places[j[low]]], axis=1))
    low[low.copy()] = ~shapely.intersects(airspace.closed, legs)
    one_way = csr_matrix((np.ones(low.sum(), bool), (i[low], j[low])), (count, count))
    return one_way + one_way.T
