"""Shortest paths around polygons, by a visibility graph."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from fairuav_ros.airspace import visibility_kernels as kernels
from fairuav_ros.mission.geometry import Floats, Ints, distinct, straight

# Paths touch the obstacles' outlines, so crossings are tested on obstacles shrunk by this much.
TOUCH_M = 0.01
_SAME_LENGTH_M = 1e-6  # paths that differ by less differ only by rounding
_CELLS_AT_ONCE = 2_000_000  # points times corners: keeps each array to 16 MB


class VisibilityGraph:
    """The convex corners of some obstacles, joined wherever a shortest path might run.

    The ends of every segment and path must lie outside the obstacles that are not `ignored`.
    """

    def __init__(self, obstacles: Sequence[shapely.Polygon]) -> None:
        shrunk = [obstacle.buffer(-TOUCH_M, join_style="mitre") for obstacle in obstacles]
        edges = [np.concatenate([np.zeros((0, 4)), *_edges(shape)]) for shape in shrunk]
        self._edges = np.concatenate([np.zeros((0, 4)), *edges])
        self._firsts = np.cumsum([0, *map(len, edges)], dtype=np.intp)
        self._boxes = np.array([shape.bounds for shape in shrunk]).reshape(-1, 4)
        triples = np.concatenate([np.zeros((0, 3, 2)), *map(_convex_corners, obstacles)])
        self._corners = triples[:, 1]
        sides = triples[:, [0, 2]] - triples[:, [1]]
        self._sides = sides / np.linalg.norm(sides, axis=-1, keepdims=True)
        self._recent: dict[tuple[float, ...], Floats] = {}

    def blocked(self, a: Floats, b: Floats, ignored: Sequence[int] = ()) -> NDArray[np.bool_]:
        """Which of the segments from a to b, both (n, 2), cross an obstacle."""
        boxes = self._boxes.copy()
        boxes[list(ignored)] = np.inf
        blocked = np.zeros(len(a), np.uint8)
        segments = np.ascontiguousarray(np.concatenate([a, b], axis=1), float)
        kernels.find_blocked(segments, self._edges, self._firsts, boxes, blocked)
        return blocked.view(bool)

    def lengths(self, a: Floats, b: Floats) -> Floats:
        """Of the shortest paths from a to b, both (n, 2); infinite where there is none."""
        lengths_m = straight(a, b)
        blocked = self.blocked(a, b).nonzero()[0]
        batch = _CELLS_AT_ONCE // max(len(self._corners), 1)
        for first in range(0, len(blocked), batch):
            legs = blocked[first : first + batch]
            (starts, i), (ends, j) = distinct(a[legs]), distinct(b[legs])
            around_m = np.empty(len(legs))
            kernels.meet(self._reach(self._recall(starts)), i, self._recall(ends), j, around_m)
            lengths_m[legs] = around_m
        return lengths_m

    def totals(self, a: Floats, b: Floats, cost: Callable[[Floats, Floats], Floats]) -> Floats:
        """The cost of each shortest path from a to b, both (n, 2), summed piece by piece."""
        blocked = self.blocked(a, b).nonzero()[0]
        paths, places = [np.arange(len(a))], [a]
        batch = _CELLS_AT_ONCE // max(len(self._corners), 1)
        for first in range(0, len(blocked), batch):
            legs = blocked[first : first + batch]
            ends, pairs = distinct(np.concatenate([a[legs], b[legs]]))
            from_a_m, from_b_m = self._reach(self._recall(ends))[pairs.reshape(2, -1)]
            via_m = from_a_m + from_b_m
            shortest_m = via_m.min(axis=1, keepdims=True, initial=np.inf)
            leg, corner = (via_m < shortest_m + _SAME_LENGTH_M).nonzero()
            in_turn = from_a_m[leg, corner].argsort()
            paths.append(legs[leg[in_turn]])
            places.append(self._corners[corner[in_turn]])
        path = np.concatenate([*paths, paths[0]])
        order = path.argsort(kind="stable")
        path, place = path[order], np.concatenate([*places, b])[order]
        piece = np.flatnonzero(path[:-1] == path[1:])
        return np.bincount(path[piece], cost(place[piece], place[piece + 1]), len(a)).astype(float)

    def detour(self, a: Floats, b: Floats, ignored: Sequence[int] = ()) -> Floats | None:
        """The corners to pass on the way from a to b, which do not see each other."""
        distances, previous = self._shortest
        sights = self._sight(np.array([a, b]), ignored)
        totals = self._reach(sights[:1])[0] + sights[1]
        if not np.isfinite(totals).any():
            return None
        chain = [int(totals.argmin())]
        first = int((sights[0] + distances[chain[0]]).argmin())
        while chain[-1] != first:
            chain.append(previous[first, chain[-1]])
        return self._corners[chain[::-1]]

    def _recall(self, points: Floats) -> Floats:
        """The points' sights. Solvers ask about the same points over and over, so they are kept."""
        if len(self._recent) * max(len(self._corners), 100) > _CELLS_AT_ONCE:
            self._recent = {}  # not cleared, as another thread may be reading it
        recent, keys = self._recent, list(map(tuple, points.tolist()))
        if new := [index for index, key in enumerate(keys) if key not in recent]:
            recent.update(zip([keys[i] for i in new], self._sight(points[new]), strict=True))
        return np.array([recent[key] for key in keys])

    def _sight(self, points: Floats, ignored: Sequence[int] = ()) -> Floats:
        """The distance to each corner that a shortest path could head for; infinite to the rest."""
        point, corner = self._grazes(points).nonzero()
        a, b = points[point], self._corners[corner]
        distances = np.full((len(points), len(self._corners)), np.inf)
        distances[point, corner] = np.where(self.blocked(a, b, ignored), np.inf, straight(a, b))
        return distances

    def _reach(self, sights: Floats) -> Floats:
        """The shortest distance to every corner, from points with these sights."""
        distances = np.full(sights.shape, np.inf)
        kernels.extend(sights, self._shortest[0], distances)
        return distances

    @cached_property
    def _shortest(self) -> tuple[Floats, Ints]:
        """Distances and predecessors between all corners."""
        grazes = self._grazes(self._corners)
        i, j = np.triu(grazes & grazes.T, 1).nonzero()
        clear = ~self.blocked(self._corners[i], self._corners[j])
        i, j = i[clear], j[clear]
        graph = csr_matrix((straight(self._corners[i], self._corners[j]), (i, j)), grazes.shape)
        distances, previous = dijkstra(graph, directed=False, return_predecessors=True)
        return np.ascontiguousarray(distances), previous

    def _grazes(self, points: Floats) -> NDArray[np.bool_]:
        """Whether the line from a point to a corner leaves both of its sides to one hand."""
        rays = self._corners - points[:, None]
        one_m, other_m = _cross(rays, self._sides[:, 0]), _cross(rays, self._sides[:, 1])
        return np.asarray(
            (one_m * other_m >= 0) | (np.minimum(abs(one_m), abs(other_m)) <= TOUCH_M)
        )


def _edges(shape: shapely.Geometry) -> list[Floats]:
    rings = map(shapely.get_coordinates, shapely.get_rings(shapely.get_parts(shape)))
    return [np.concatenate([ring[:-1], ring[1:]], axis=1) for ring in rings]


def _convex_corners(polygon: shapely.Polygon) -> Floats:
    """(n, 3, 2): each corner that juts out, between its two neighbours."""
    triples = []
    for number, ring in enumerate((polygon.exterior, *polygon.interiors)):
        here = shapely.get_coordinates(ring)[:-1]
        before, after = np.roll(here, 1, axis=0), np.roll(here, -1, axis=0)
        inside_on_left = ring.is_ccw == (number == 0)
        turns = _cross(here - before, after - here) * (1 if inside_on_left else -1)
        triples.append(np.stack([before, here, after], 1)[turns > 0])
    return np.concatenate(triples)


def _cross(u: Floats, v: Floats) -> Floats:
    return u[..., 0] * v[..., 1] - u[..., 1] * v[..., 0]
