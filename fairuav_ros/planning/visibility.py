"""Shortest paths around polygons, by a visibility graph."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from fairuav_ros.mission.geometry import Floats, Ints
from fairuav_ros.planning.problem import straight

# Paths touch the obstacles' outlines, so crossings are tested on obstacles shrunk by this much.
TOUCH_M = 0.01


class VisibilityGraph:
    """The convex corners of some obstacles, joined wherever a shortest path might run."""

    def __init__(self, obstacles: Sequence[shapely.Polygon]) -> None:
        self._tree = shapely.STRtree(shapely.buffer(list(obstacles), -TOUCH_M, join_style="mitre"))
        triples = np.concatenate([np.zeros((0, 3, 2)), *map(_convex_corners, obstacles)])
        self.corners = triples[:, 1]
        self._sides = triples[:, [0, 2]] - triples[:, [1]]

    def blocked(self, a: Floats, b: Floats, ignored: Sequence[int] = ()) -> NDArray[np.bool_]:
        """Which of the segments from a to b, both (n, 2), cross an obstacle that is not ignored."""
        lines = shapely.linestrings(np.stack([a, b], axis=1))
        # Querying from the lines would prepare each of them; preparing the obstacles is cheaper.
        line, obstacle = self._tree.query(lines)
        heeded = ~np.isin(obstacle, ignored)
        line, shapes = line[heeded], self._prepared[obstacle[heeded]]
        blocked = np.zeros(len(a), bool)
        blocked[line[shapely.intersects(shapes, lines[line])]] = True
        return blocked

    def sight(self, point: Floats, ignored: Sequence[int] = ()) -> Floats:
        """The distance to each corner that a shortest path could head for; infinite to the rest."""
        seen = self._tangent(point, np.arange(len(self.corners))).nonzero()[0]
        seen = seen[~self.blocked(np.tile(point, (len(seen), 1)), self.corners[seen], ignored)]
        distances = np.full(len(self.corners), np.inf)
        distances[seen] = straight(point, self.corners[seen])
        return distances

    def reach(self, sight: Floats) -> Floats:
        """The shortest distance to every corner from a point with this sight."""
        seen = np.isfinite(sight)
        return np.asarray((sight[seen, None] + self._shortest[0][seen]).min(0, initial=np.inf))

    def detour(self, a: Floats, b: Floats, ignored: Sequence[int] = ()) -> Floats | None:
        """The corners to pass on the way from a to b, which do not see each other."""
        distances, previous = self._shortest
        from_a, from_b = self.sight(a, ignored), self.sight(b, ignored)
        totals = self.reach(from_a) + from_b
        if not np.isfinite(totals).any():
            return None
        chain = [int(totals.argmin())]
        first = int((from_a + distances[chain[0]]).argmin())
        while chain[-1] != first:
            chain.append(previous[first, chain[-1]])
        return self.corners[chain[::-1]]

    @cached_property
    def _prepared(self) -> NDArray[np.object_]:
        shapely.prepare(self._tree.geometries)
        return np.asarray(self._tree.geometries)

    @cached_property
    def _shortest(self) -> tuple[Floats, Ints]:
        """Distances and predecessors between all corners."""
        count = len(self.corners)
        i, j = np.triu_indices(count, 1)
        useful = self._tangent(self.corners[i], j) & self._tangent(self.corners[j], i)
        i, j = i[useful], j[useful]
        clear = ~self.blocked(self.corners[i], self.corners[j])
        i, j = i[clear].astype(np.int32), j[clear].astype(np.int32)
        edges = coo_array((straight(self.corners[i], self.corners[j]), (i, j)), (count, count))
        return dijkstra(edges.tocsr(), directed=False, return_predecessors=True)

    def _tangent(self, origin: Floats, corner: Ints) -> NDArray[np.bool_]:
        """Whether the line from `origin` grazes a corner: both its sides lie to one hand."""
        rays = (self.corners[corner] - origin)[:, None]
        sides = self._sides[corner]
        lengths = np.linalg.norm(sides, axis=-1)
        offsets_m = _cross(rays, sides) / lengths
        return np.asarray((offsets_m.prod(axis=1) >= 0) | (abs(offsets_m).min(axis=1) <= TOUCH_M))


def _convex_corners(polygon: shapely.Polygon) -> Floats:
    """(n, 3, 2): each corner that juts out, between its two neighbours."""
    oriented = shapely.geometry.polygon.orient(polygon)
    triples = []
    for ring in (oriented.exterior, *oriented.interiors):
        here = np.array(ring.coords)[:-1]
        before, after = np.roll(here, 1, axis=0), np.roll(here, -1, axis=0)
        triples.append(np.stack([before, here, after], 1)[_cross(here - before, after - here) > 0])
    return np.concatenate(triples)


def _cross(u: Floats, v: Floats) -> Floats:
    return u[..., 0] * v[..., 1] - u[..., 1] * v[..., 0]
