"""Placing labels beside what they name, so that none overprints another or hides a symbol."""

import unicodedata
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fairuav_ros.mission.geometry import Floats, Position
from fairuav_ros.mission.terrain import Terrain
from fairuav_ros.nodes.rviz.camera import MAP_PX
from fairuav_ros.nodes.rviz.style import Colour
from fairuav_ros.nodes.rviz.views import SCALE_PX, Views

HEIGHT_PX = 17
SPACE_WIDTH = 0.3  # like the other widths, as a share of the height
_NARROW, _WIDE = " .,:;'!|ijltfrI()-", "mwMW@%"
_MOST_CHARACTERS = 24
# Where a label may go, in radii of its symbol, best first: beside it, at its corners, further off.
_BESIDE = np.array([(1, 0), (-1, 0), (0, 1), (0, -1)])
_SIDES = np.vstack([_BESIDE, 0.7 * np.array([(1, 1), (-1, 1), (1, -1), (-1, -1)]), 1.8 * _BESIDE])
_GAP_PX = _CELL_PX = 4
_STEADINESS = 3  # how many fewer dots of lines must lie on another side for a label to move
_LIFT_PX = 10  # towards the camera, or the ground would hide the lower half


class Label(NamedTuple):
    """A text, with the place and the radius of the symbol that it names."""

    layer: str
    text: str
    colour: Colour
    place: Position
    radius_px: float
    on_plate: bool = False  # for one that is up among the routes


class Placed(NamedTuple):
    """A label with where it stands, and its width and height."""

    label: Label
    centre: Floats
    size_m: Floats


def printable(name: str) -> str:
    """A name, short and in ASCII, as RViz's font has no other letters."""
    letters = (c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    text = "".join(letters).encode("ascii", "replace").decode()
    return text if len(text) <= _MOST_CHARACTERS else f"{text[:12]}..{text[-10:]}"


def width_px(text: str) -> float:
    """About the width of a text in RViz's font, and rather more than less."""
    shares = (
        SPACE_WIDTH if c in _NARROW else 0.9 if c in _WIDE else 0.7 if c.isupper() else 0.53
        for c in text
    )
    return HEIGHT_PX * sum(shares)


class LabelLayout:
    """Places labels so that they are clear in both views, and of the scale.

    A label keeps its side unless another is much clearer. One with no free side is left out.
    """

    def __init__(self, views: Views, terrain: Terrain | None) -> None:
        self._cameras, self._terrain = (views.overview, views.above), terrain
        half_m = np.divide([SCALE_PX], 2) * views.overview.pixel_m_at(views.scale)
        self._scale = self._boxes(views.scale[None], half_m)
        self._sides: dict[tuple[str, str], int] = {}

    def place(self, labels: Sequence[Label], line_dots: Floats) -> Iterator[Placed]:
        """Place the labels, the earlier first, and if possible off the dots along other lines."""
        symbols = np.reshape([label.place for label in labels], (-1, 3))
        radii_m = np.multiply([label.radius_px for label in labels], self._cameras[0].pixel_m)
        taken = self._boxes(symbols, 0.7 * np.column_stack([radii_m, radii_m]))
        taken = np.concatenate([taken, self._scale])
        dots = _dot_counts(self._cameras[0].pixels(line_dots))
        before, self._sides = self._sides, {}
        for label in labels:
            centres, half_m = self._candidates(label)
            boxes = self._boxes(centres, np.tile(half_m, (len(centres), 1)))
            on_map = (np.abs(boxes[..., :2]) + boxes[..., 2:] < np.divide(MAP_PX, 2)).all((1, 2))
            free = np.flatnonzero(on_map & (_overlaps(boxes, taken) == 0))
            if not len(free):
                continue
            key = label.layer, label.text.split()[0]
            corners = _cells(boxes[free, 0, :2] + [[[-1]], [[1]]] * boxes[free, 0, 2:])
            (left, bottom), (right, top) = corners.transpose(0, 2, 1)
            crossings = (
                dots[right, top] - dots[left, top] - dots[right, bottom] + dots[left, bottom]
            )
            moved = free != before.get(key)
            side = free[np.argmin(crossings + _STEADINESS * moved + free // len(_BESIDE))]
            self._sides[key] = side
            taken = np.concatenate([taken, boxes[side, None]])
            yield Placed(label, centres[side], 2 * half_m)

    def _candidates(self, label: Label) -> tuple[Floats, Floats]:
        """The label's centre on each side of its symbol, and half its width and height."""
        camera = self._cameras[0]
        pixel_m = camera.pixel_m_at(label.place)
        half_m = np.array([width_px(label.text), HEIGHT_PX]) / 2 * pixel_m
        reach_m = label.radius_px * camera.pixel_m + _GAP_PX * pixel_m
        offsets_m = np.sign(_SIDES) * half_m + _SIDES * reach_m
        centres = label.place + offsets_m @ camera.axes[:2]
        lift = (_LIFT_PX + label.radius_px) * camera.pixel_m / camera.distance_m
        if self._terrain:  # and out of any slope beside it
            ends = centres[:, None, :2] + np.outer([-1, 0, 1], (half_m[0], 0))
            buried_m = self._terrain.height_m(ends).max(axis=1) - centres[:, 2] + half_m[1]
            lift += (buried_m.clip(0) / (camera.eye[2] - centres[:, 2]))[:, None]
        return centres + lift * (camera.eye - centres), half_m

    def _boxes(self, centres: Floats, halves_m: Floats) -> Floats:
        """Each box in each view, as its centre and half its size in pixels: (boxes, views, 4)."""
        views = [
            np.hstack([camera.pixels(centres), halves_m / camera.pixel_m_at(centres)[:, None]])
            for camera in self._cameras
        ]
        return np.stack(views, axis=1)


def _cells(pixels: Floats) -> NDArray[np.intp]:
    """The column and row of each pixel, from the map's lower left corner."""
    from_corner = np.clip(pixels + np.divide(MAP_PX, 2), 0, MAP_PX)
    return np.asarray(from_corner // _CELL_PX, np.intp)


def _dot_counts(pixels: Floats) -> NDArray[np.intp]:
    """A summed-area table: for each cell, how many dots are neither above it nor to its right."""
    counts = np.zeros(np.floor_divide(MAP_PX, _CELL_PX) + 1, np.intp)
    np.add.at(counts, tuple(_cells(pixels).T), 1)
    return counts.cumsum(axis=0).cumsum(axis=1)


def _overlaps(boxes: Floats, others: Floats) -> Floats:
    """How many of `others` each box overlaps, over all the views."""
    x, y, half_x, half_y = np.moveaxis(boxes[:, None], -1, 0)
    other_x, other_y, other_half_x, other_half_y = np.moveaxis(others, -1, 0)
    across = np.abs(x - other_x) < half_x + other_half_x
    return np.asarray((across & (np.abs(y - other_y) < half_y + other_half_y)).sum(axis=(1, 2)))
