"""The board: the state of the mission as an image, in sight wherever the camera goes."""

import functools
import math
import time
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from fairuav_ros.mission.status import MissionState
from fairuav_ros.nodes.rviz import style
from fairuav_ros.nodes.rviz.style import AMBER, GREEN, GREY, PANEL, RED, WHITE, Colour
from fairuav_ros.scene.notices import Notice, notices
from fairuav_ros.scene.relief import contour_interval_m
from fairuav_ros.scene.scene import Scene, TargetLook
from fairuav_ros.scene.shown_uav import ShownUav
from fairuav_ros.scene.wording import clock

SIZE_PX = (
    380,
    881,
)  # fits its panel in config/mission.rviz pixel for pixel, as RViz scales roughly
_LEFT, _RIGHT = 14, SIZE_PX[0] - 14
_LINE_PX = 19
_LEGEND_TOP = SIZE_PX[1] - 160
_LEGEND_ROWS = 6
_MOST_ROWS = 16  # a larger fleet gets columns with no names
_TRACK = Colour(45, 51, 60)

_STATES = {
    MissionState.WAITING: ("Waiting", GREY),
    MissionState.READY: ("Ready to start", AMBER),
    MissionState.FLYING: ("Flying", WHITE),
    MissionState.SWAPPING: ("Swap batteries", AMBER),
    MissionState.ABORTING: ("Aborting", RED),
    MissionState.ABORTED: ("Aborted", RED),
    MissionState.DONE: ("Done", GREEN),
}


def draw_board(scene: Scene, grid_m: float, first_notices: Sequence[Notice] = ()) -> Image.Image:
    """The whole board. `grid_m` is the side of the squares on the map."""
    board = _Board(scene)
    board.heading()
    board.targets()
    board.batteries()
    board.messages([*first_notices, *notices(scene, time.monotonic())])
    board.legend(grid_m)
    return board.image


class _Board:
    """Each method draws its section below the last."""

    def __init__(self, scene: Scene) -> None:
        self.image = Image.new("RGB", SIZE_PX, PANEL)
        self._scene, self._pen, self._y = scene, ImageDraw.Draw(self.image), 10

    def heading(self) -> None:
        words, colour = _STATES[self._scene.status.state]
        self._write(_LEFT, words, colour, size=26)
        self._write(_RIGHT, clock(self._scene.elapsed_s), WHITE, size=26, anchor="ra")
        self._y += 42

    def targets(self) -> None:
        scene = self._scene
        counts, total = Counter(map(scene.look, scene.targets)), len(scene.targets)
        self._write(_LEFT, scene.progress(), WHITE, 18)
        self._y += 27
        x = float(_LEFT)
        self._box(_LEFT, _RIGHT, 10, _TRACK)
        for look in (
            look for look in TargetLook if counts[look] and look is not TargetLook.PENDING
        ):
            width = (_RIGHT - _LEFT) * counts[look] / total
            self._box(x, x + width, 10, style.TARGETS[look].colour)
            x += width
        self._y += 18
        status = scene.status
        plan = f"Plan {status.plan}: {status.reason}" if status.plan else "No plan yet"
        top = self._y
        self._paragraph("Planning..." if status.planning else plan, GREY, most_lines=2)
        self._y = top + 2 * _LINE_PX

    def batteries(self) -> None:
        scene = self._scene
        uavs, landing = scene.fleet, scene.landing_charges()
        self._section("Batteries")
        if landing:
            spread = " to ".join(dict.fromkeys(f"{f(landing):.0%}" for f in (min, max)))
            self._write(_RIGHT, f"{spread} on landing", WHITE, anchor="ra")
        self._y += 25
        if len(uavs) <= _MOST_ROWS:
            for uav in uavs:
                self._battery_row(uav)
        else:
            self._battery_columns(uavs)

    def messages(self, messages: list[Notice]) -> None:
        self._section("Notices")
        self._write(_RIGHT, time.strftime("as of %H:%M:%S"), GREY, anchor="ra")
        self._y += 25
        for number, (words, colour) in enumerate(
            [(w, style.SEVERITIES[s]) for w, s in messages] or [("None", GREY)]
        ):
            later = len(messages) - number - 1
            room = (_LEGEND_TOP - self._y) // _LINE_PX - (later > 0)
            if room < 1:
                self._paragraph(f"and {later + 1} more", GREY, most_lines=1)
                break
            self._paragraph(words, colour, most_lines=min(room, 4))
            self._y += 2

    def legend(self, grid_m: float) -> None:
        self._y = _LEGEND_TOP
        self._section("Legend")
        if terrain := self._scene.scenario.terrain:
            scale = f"contours every {contour_interval_m(terrain):g} m"
        else:
            scale = f"grid {grid_m:g} m" if grid_m < 1000 else f"grid {grid_m / 1000:g} km"
        self._write(_RIGHT, scale, GREY, anchor="ra")
        symbols = style.legend(self._scene.scenario, bool(self._scene.truth))
        for number, symbol in enumerate(symbols):
            column, row = divmod(number, _LEGEND_ROWS)
            x, y = _LEFT + 122 * column, self._y + 25 + _LINE_PX * row
            self.image.paste(_icon(symbol.shape.tobytes(), symbol.colour), (x, y))
            self._pen.text((x + 26, y), symbol.name, GREY, _font(13))

    def _battery_row(self, uav: ShownUav) -> None:
        scene, left, right = self._scene, _LEFT + 72, _RIGHT - 46
        charge, colour = scene.charge(uav), style.uav_colour(scene, uav)
        self._write(_LEFT, _shortened(uav.state.id, 68), colour)
        self._write(_RIGHT, "?" if math.isnan(charge) else f"{charge:.0%}", colour, anchor="ra")
        self._y += 2
        for share, shade in self._battery_parts(uav):
            self._box(left, left + share * (right - left), 13, shade)
        reserve = left + scene.scenario.energy.reserve * (right - left)
        self._pen.rectangle((reserve - 1, self._y - 3, reserve, self._y + _LINE_PX - 3), RED)
        self._y += _LINE_PX - 2

    def _battery_columns(self, uavs: list[ShownUav]) -> None:
        scene, height = self._scene, 150
        width, bottom = (_RIGHT - _LEFT) / len(uavs), self._y + height
        for number, uav in enumerate(uavs):
            left = _LEFT + number * width
            right = left + max(width - 3, 0)
            for share, shade in self._battery_parts(uav):
                self._pen.rectangle((left, bottom - share * height, right, bottom), shade)
        reserve = bottom - scene.scenario.energy.reserve * height
        self._pen.rectangle((_LEFT, reserve - 1, _RIGHT, reserve), RED)
        self._y = bottom + 6
        if known := [uav for uav in uavs if not math.isnan(scene.charge(uav))]:
            low = min(known, key=scene.charge)
            lowest = f"{len(uavs)} UAVs; the lowest is {low.state.id} at {scene.charge(low):.0%}"
            self._paragraph(lowest, GREY, most_lines=1)

    def _battery_parts(self, uav: ShownUav) -> Iterator[tuple[float, Colour]]:
        """A full battery, what is left and what will be left on landing, each over the last."""
        scene, colour = self._scene, style.uav_colour(self._scene, uav)
        yield 1.0, _TRACK
        if scene.charge(uav) > 0:
            yield min(scene.charge(uav), 1.0), colour.over(PANEL, 0.5)
            yield min(max(scene.landing_charge(uav), 0.0), 1.0), colour

    def _section(self, title: str) -> None:
        self._y += 6
        self._box(_LEFT, _RIGHT, 0, _TRACK)
        self._y += 7
        self._write(_LEFT, title, WHITE)

    def _paragraph(self, words: str, colour: Colour, most_lines: int) -> None:
        for line in _wrapped(words, most_lines):
            self._write(_LEFT, line, colour)
            self._y += _LINE_PX

    def _write(
        self, x: int, words: str, colour: Colour, size: int = 14, anchor: str = "la"
    ) -> None:
        self._pen.text((x, self._y), words, colour, _font(size), anchor)

    def _box(self, left: float, right: float, height: int, colour: Colour) -> None:
        self._pen.rectangle((left, self._y, right, self._y + height), colour)


@functools.cache
def _icon(shape: bytes, colour: Colour) -> Image.Image:
    """A shape, drawn large and then reduced, which smooths it."""
    zoom, size = 4, np.array([20, 18])
    large = Image.new("RGB", tuple(zoom * size), PANEL)
    for corners in zoom * (np.frombuffer(shape).reshape(-1, 3, 2) * (7, -7) + size / 2):
        ImageDraw.Draw(large).polygon(corners.ravel().tolist(), colour)
    return large.reduce(zoom)


@functools.cache
def _font(size: int) -> ImageFont.FreeTypeFont:
    from matplotlib.font_manager import findfont  # slow to import

    return ImageFont.truetype(findfont("DejaVu Sans"), size)


@functools.lru_cache(256)
def _wrapped(words: str, most_lines: int) -> list[str]:
    lines, width = [""], _RIGHT - _LEFT
    for word in words[:400].split():
        longer = f"{lines[-1]} {word}".lstrip()
        if lines[-1] and len(lines) < most_lines and _font(14).getlength(longer) > width:
            lines.append(word)
        else:
            lines[-1] = longer
    return [_shortened(line, width) for line in lines]


@functools.lru_cache(256)
def _shortened(words: str, width: int) -> str:
    while _font(14).getlength(words) > width:
        words = words[:-2] + "…"
    return words
