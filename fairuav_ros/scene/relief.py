"""The terrain as a shaded mesh with contour lines, for the report and for RViz."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fairuav_ros.mission.geometry import Floats
from fairuav_ros.mission.terrain import Terrain

_LIGHT = np.array([-0.5, 0.5, 0.5**0.5])  # from the north-west, as on maps
_MOST_CONTOURS = 25


def round_step(least: float) -> float:
    """The least 1, 2 or 5 times a power of ten that is at least `least`."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(step * power for step in (1, 2, 5, 10) if step * power >= least)


def contour_interval_m(terrain: Terrain) -> float:
    """The height between two contour lines."""
    return round_step(max(float(np.ptp(terrain.heights_m)) / _MOST_CONTOURS, 1.0))


@dataclass(frozen=True)
class Relief:
    """A terrain on a coarser grid, whose rows run north."""

    places: Floats  # (rows, columns, 3)
    interval_m: float  # between contour lines

    @classmethod
    def of(cls, terrain: Terrain, most_samples: int) -> "Relief":
        sizes_m = terrain.step_m * (np.array(terrain.heights_m.shape[::-1]) - 1)
        xs, ys = (
            start + np.linspace(0, size_m, max(2, round(most_samples * size_m / sizes_m.max())))
            for start, size_m in zip(terrain.corner, sizes_m, strict=True)
        )
        flat = np.stack(np.meshgrid(xs, ys), axis=-1)
        return cls(np.dstack([flat, terrain.height_m(flat)]), contour_interval_m(terrain))

    def brightness(self) -> Floats:
        """From 0 to 1 at each place. High ground is brighter, as is a slope facing the light."""
        x, y, z = np.moveaxis(self.places, -1, 0)
        north, east = np.gradient(z, y[:, 0], x[0])
        normals = np.stack([-east, -north, np.ones_like(z)], axis=-1)
        lit = normals @ _LIGHT / np.linalg.norm(normals, axis=-1) - _LIGHT[2]
        high = (z - z.min()) / max(np.ptp(z), 1.0)
        return np.asarray(np.clip(0.3 + 0.4 * high + 1.2 * lit, 0, 1))

    def triangles(self) -> NDArray[np.intp]:
        """Two for each cell, as indices into the flattened places: (n, 3)."""
        rows, columns, _ = self.places.shape
        south_west = np.arange(rows * columns).reshape(rows, columns)[:-1, :-1].reshape(-1, 1)
        return np.add(south_west, [0, 1, columns + 1, 0, columns + 1, columns]).reshape(-1, 3)

    def contours(self) -> Floats:
        """The ends of the contour lines' pieces, (n, 2, 3): one for each triangle that they cut."""
        starts = self.places.reshape(-1, 3)[self.triangles()]
        ends = np.roll(starts, -1, axis=1)
        low, high = starts[..., 2].min() // self.interval_m, starts[..., 2].max() // self.interval_m
        crossings = []
        for z in self.interval_m * np.arange(low, high + 1):
            cut = (starts[..., 2] < z) != (ends[..., 2] < z)  # two sides of a triangle, or none
            start, end = starts[cut], ends[cut]
            crossings.append(start + (end - start) * (z - start[:, 2:]) / (end - start)[:, 2:])
        return np.vstack(crossings).reshape(-1, 2, 3)
