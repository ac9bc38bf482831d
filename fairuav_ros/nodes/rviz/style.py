"""The colours and symbols that the map and its legend share."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from fairuav_ros.mission.geometry import Floats, Point
from fairuav_ros.mission.scenario import Scenario
from fairuav_ros.scene.notices import Severity
from fairuav_ros.scene.scene import Scene, TargetLook
from fairuav_ros.scene.shown_uav import ShownUav


class Colour(NamedTuple):
    """Each part from 0 to 255."""

    red: int
    green: int
    blue: int

    def over(self, other: "Colour", opacity: float) -> "Colour":
        """The colour that this one gives when it is laid thinly over another."""
        mixed = (opacity * a + (1 - opacity) * b for a, b in zip(self, other, strict=True))
        return Colour(*map(round, mixed))


PANEL, GROUND, GRID = Colour(20, 23, 28), Colour(30, 35, 42), Colour(52, 59, 69)
TRACK, GRID_ON_PICTURE = Colour(45, 51, 60), Colour(105, 112, 118)
WHITE, GREY = Colour(240, 243, 246), Colour(155, 164, 176)
GREEN, AMBER, RED = Colour(60, 220, 130), Colour(255, 190, 60), Colour(255, 90, 85)
CYAN, LIME = Colour(90, 235, 235), Colour(195, 230, 90)
ZONE, HILL, CONTOUR = Colour(105, 42, 46), Colour(98, 106, 98), Colour(88, 96, 90)
_GROUPS = (
    Colour(86, 180, 233),
    Colour(240, 150, 60),
    Colour(222, 135, 190),
    Colour(225, 220, 110),
    Colour(155, 145, 255),
    Colour(95, 200, 190),
    Colour(205, 170, 140),
    Colour(165, 205, 110),
    Colour(245, 175, 165),
    Colour(175, 215, 245),
    Colour(215, 120, 245),
    Colour(200, 165, 45),
)


def group_colour(group: int | None) -> Colour:
    """The colour of a group's UAVs; grey for a UAV in none."""
    return GREY if group is None else _GROUPS[group % len(_GROUPS)]


def uav_colour(scene: Scene, uav: ShownUav) -> Colour:
    return RED if scene.is_lost(uav) else group_colour(uav.group)


# A shape is an array of flat triangles, (n, 3, 2), within about 1 of its centre.


def _corners(count: int, radius: float = 1.0) -> Floats:
    turns = math.pi / 2 + np.linspace(0, 2 * math.pi, count, endpoint=False)
    return radius * np.column_stack([np.cos(turns), np.sin(turns)])


def filled(outline: Floats) -> Floats:
    """A convex outline, filled."""
    return np.array([[outline[0], a, b] for a, b in itertools.pairwise(outline[1:])], float)


def _ring(count: int, inner: float, outer: float) -> Floats:
    a, b = _corners(count, inner), _corners(count, outer)
    c, d = np.roll(b, -1, axis=0), np.roll(a, -1, axis=0)
    return np.concatenate([np.stack([a, b, c], axis=1), np.stack([a, c, d], axis=1)])


def _bar(left: float, right: float, half_height: float) -> Floats:
    low, high = -half_height, half_height
    return filled(np.array([(left, low), (right, low), (right, high), (left, high)]))


def _cross(end: Point, width: float) -> Floats:
    """Two bars at right angles, one of which ends at `end`."""
    bars = []
    for along in np.array(end), np.array([-end[1], end[0]]):
        side = np.array([-along[1], along[0]]) * width / 2
        bars.append(filled(np.array([along + side, side - along, -along - side, along - side])))
    return np.concatenate(bars)


class Symbol(NamedTuple):
    """A shape with its colour."""

    name: str  # in the legend
    colour: Colour
    shape: Floats


DISC, RING = filled(_corners(10, 0.9)), _ring(16, 0.85, 1.0)
SQUARE = _bar(-1, 1, 1)
_ROTORS = [np.add(_ring(8, 0.17, 0.27), (x, y)) for x in (-0.75, 0.4) for y in (-0.68, 0.68)]
BODY = np.array(
    [[(1.2, 0), (-0.7, side * 0.5), (-0.35, 0)] for side in (-1, 1)]
)  # it flies along x
QUADCOPTER = np.concatenate([BODY, *_ROTORS])
TRUTH = Symbol("true position", CYAN, _cross((1.1, 0), 0.28))
FENCE = Symbol("fence", Colour(120, 150, 255), _bar(-1.3, 1.3, 0.3))
STEEP = Symbol("too steep", Colour(150, 85, 60), _bar(-1.1, 1.1, 0.8))
NORTH = Symbol("north", GREY, np.array([[(0, 1.2), (-0.6, -0.6), (0.6, -0.6)]]))
LIKELY = Symbol("where the chosen tag may be", Colour(255, 130, 255), 0.5 * DISC)
UNLISTED = Symbol("heard, but not listed", CYAN, _bar(-0.6, 0.6, 0.6))
SEARCHED = Symbol("searched; brighter: well", Colour(40, 170, 175), _bar(-1.1, 1.1, 0.8))
AREA = Symbol("search area", SEARCHED.colour, _bar(-1.3, 1.3, 0.2))
SECTOR = Symbol("border of a sector", Colour(95, 110, 150), _bar(-1.3, 1.3, 0.1))
STATION = Symbol("station", WHITE, _ring(4, 1.25, 1.55) @ np.array([[1, 1], [-1, 1]]) / 2**0.5)


# Each has a shape of its own as well as a colour.
TARGETS = {
    TargetLook.PENDING: Symbol("pending", WHITE, _ring(4, 0.65, 1.15)),
    TargetLook.LOCATED: Symbol("located", GREEN, DISC),
    TargetLook.ROUGH: Symbol("rough", LIME, _ring(10, 0.5, 0.95)),
    TargetLook.SILENT: Symbol("silent", AMBER, _ring(3, 0.7, 1.5)),
    TargetLook.LEFT_OUT: Symbol("left out", RED, _cross((0.85, 0.85), 0.36)),
}
SEVERITIES = {
    Severity.ALARM: RED,
    Severity.WARNING: AMBER,
    Severity.NEWS: GREEN,
    Severity.PROGRESS: WHITE,
}


def legend(scenario: Scenario, with_truth: bool) -> list[Symbol]:
    """The symbols that a mission's map and batteries can show."""
    blue = group_colour(0)
    dashes = np.concatenate([_bar(x, x + 0.5, 0.1) for x in (-1.3, -0.25, 0.8)])
    targets = dict(TARGETS)
    if accuracy_m := scenario.measurement.accuracy_m:
        for look, words in (TargetLook.LOCATED, "within"), (TargetLook.ROUGH, "over"):
            targets[look] = TARGETS[look]._replace(name=f"{words} {accuracy_m:g} m")
    else:
        del targets[TargetLook.ROUGH]
    return [
        *targets.values(),
        Symbol("95% ellipse", GREEN, RING * (1.25, 0.8)),
        LIKELY,
        UNLISTED,
        *[TRUTH] * with_truth,
        SEARCHED,
        *[AREA] * bool(scenario.search_area),
        NORTH,
        Symbol("UAV", blue, QUADCOPTER * 1.15),
        Symbol("flown", blue, _bar(-1.3, 1.3, 0.16)),
        Symbol("to fly", blue, dashes),
        SECTOR,
        STATION,
        *[Symbol("no-fly zone", ZONE.over(RED, 0.7), _bar(-1.1, 1.1, 0.8))] * bool(scenario.no_fly),
        *[STEEP] * bool(scenario.terrain),
        *[FENCE] * bool(scenario.fence),
        Symbol("battery on landing", blue, _bar(-1.3, 1.3, 0.8)),
        Symbol("battery to be spent", blue.over(PANEL, 0.5), _bar(-1.3, 1.3, 0.8)),
        Symbol("reserve", RED, _bar(-0.15, 0.15, 1.1)),
    ]
