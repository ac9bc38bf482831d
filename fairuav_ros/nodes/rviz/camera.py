"""RViz's orbit camera, so that views fit a mission and symbols have a known size in pixels."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fairuav_ros.mission.geometry import Floats, Position

UP = np.array([0.0, 0.0, 1.0])
MAP_PX = (742, 609)  # the map's part of the window of config/mission.rviz
_FIELD_OF_VIEW = math.radians(45)  # RViz's, from top to bottom
_FOCAL_LENGTH_PX = MAP_PX[1] / 2 / math.tan(_FIELD_OF_VIEW / 2)
_FIT_STEPS = 40


@dataclass(frozen=True)
class Camera:
    """A camera that faces north and looks down at `focus`.

    Pixels count from the middle of the map, to the right and up.
    """

    focus: Position
    distance_m: float
    pitch: float  # in radians below the horizon

    @classmethod
    def fitted(cls, places: Floats, pitch: float, margins_px: tuple[float, float]) -> "Camera":
        """The nearest camera that shows all `places`, focused at the level of the lowest.

        `margins_px` are kept free at the sides, and at the top and bottom.
        """
        low, high = places.min(axis=0), places.max(axis=0)
        x, y, _ = (low + high) / 2
        camera = cls((x, y, low[2]), 3 * float(np.linalg.norm(high - low)), pitch)
        room_px = np.subtract(MAP_PX, np.multiply(2, margins_px))
        for _ in range(_FIT_STEPS):  # in short steps, as each one changes the perspective
            pixels = camera.pixels(places)
            least, most = pixels.min(axis=0), pixels.max(axis=0)
            east_m, north_m = (least + most) / 4 * camera.pixel_m
            x, y = x + east_m, y + north_m
            distance_m = camera.distance_m * float(max((most - least) / room_px)) ** 0.25
            camera = cls((float(x), float(y), float(low[2])), distance_m, pitch)
        return camera

    @property
    def axes(self) -> Floats:
        """The directions to the right, up and ahead, as rows."""
        sin, cos = math.sin(self.pitch), math.cos(self.pitch)
        return np.array([[1, 0, 0], [0, sin, cos], [0, cos, -sin]])

    @property
    def eye(self) -> Floats:
        return np.asarray(self.focus - self.distance_m * self.axes[2])

    @property
    def pixel_m(self) -> float:
        """The size of a pixel at the focus."""
        return self.distance_m / _FOCAL_LENGTH_PX

    def pixel_m_at(self, places: ArrayLike) -> Floats:
        """The size of a pixel at each place."""
        return np.asarray(np.subtract(places, self.eye) @ self.axes[2] / _FOCAL_LENGTH_PX)

    def pixels(self, places: ArrayLike) -> Floats:
        """Where each place appears."""
        across_m = np.subtract(places, self.eye) @ self.axes[:2].T
        return np.asarray(across_m / self.pixel_m_at(places)[..., None])

    def shows(self, places: Floats, margin_px: float = 0.0) -> bool:
        inside = np.abs(self.pixels(places)) < np.divide(MAP_PX, 2) - margin_px
        return bool(inside.all() and (self.pixel_m_at(places) > 0).all())

    def place_at(self, pixel: tuple[float, float], z: float) -> Floats:
        """The place at the height `z` that appears at `pixel`."""
        ray = np.array([*pixel, _FOCAL_LENGTH_PX]) @ self.axes
        return np.asarray(self.eye + ray * (z - self.eye[2]) / ray[2])
