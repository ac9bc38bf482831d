"""The board: the state of the mission and its buttons, in sight wherever the camera goes."""

import math
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import TypeVar

from fairuav_ros.mission.status import MissionState
from fairuav_ros.nodes.rviz import style
from fairuav_ros.nodes.rviz.actions import Action, Offer, tag_offer, uav_offer
from fairuav_ros.nodes.rviz.sheet import (
    HEADING_PX,
    LEFT,
    LINE_PX,
    RIGHT,
    SIZE_PX,
    Sheet,
    TableColumn,
    shortened,
    wrapped,
)
from fairuav_ros.nodes.rviz.style import AMBER, GREEN, GREY, PANEL, RED, TRACK, WHITE, Colour
from fairuav_ros.scene.notices import Notice
from fairuav_ros.scene.relief import contour_interval_m
from fairuav_ros.scene.rows import TagRow, tag_ids, tag_rows, uav_row
from fairuav_ros.scene.scene import Scene, TargetLook
from fairuav_ros.scene.shown_uav import ShownUav
from fairuav_ros.scene.wording import clock, length

T = TypeVar("T")

_FOOT = SIZE_PX[1] - HEADING_PX - 4
_BUTTON_PX = (78, 30)
_MOST_UAV_ROWS, _PAGED_UAV_ROWS = 12, 8  # a larger fleet also gets a column for each battery
_COLUMNS_PX = 48
_LEAST_TAG_ROWS, _LEAST_NOTICE_LINES, _MOST_NOTICE_LINES = 5, 2, 8
_LATELY_S = 60.0
_STATES = {
    MissionState.WAITING: ("Waiting", GREY),
    MissionState.READY: ("Ready to start", AMBER),
    MissionState.FLYING: ("Flying", WHITE),
    MissionState.SWAPPING: ("Swap batteries", AMBER),
    MissionState.ABORTING: ("Aborting", RED),
    MissionState.ABORTED: ("Aborted", RED),
    MissionState.DONE: ("Done", GREEN),
}
_BUTTONS = {  # from the right; it takes a menu to start, which a stray click must not do
    "abort": (Offer(click=Action.ABORT), Colour(185, 40, 40)),
    "replan": (Offer(click=Action.REPLAN), Colour(70, 80, 96)),
    "start": (Offer(menu=(Action.START,)), Colour(25, 125, 75)),
}
_BAR = 72, 128
_UAV_COLUMNS = (
    TableColumn("UAV", LEFT, 68),
    TableColumn("Battery", 72, 166, is_number=True),
    TableColumn("Left", 168, 218, is_number=True),
    TableColumn("Height", 220, 266, is_number=True),
    TableColumn("Receiver", 276, 334),
    TableColumn("Doing", 340, RIGHT),
)
_TAG_COLUMNS = (
    TableColumn("Tag", LEFT + 18, 150),
    TableColumn("Signal", 150, 218, is_number=True),
    TableColumn("Last heard", 220, 298, is_number=True),
    TableColumn("Position", 310, 456),
    TableColumn("Within", 456, RIGHT, is_number=True),
)


@dataclass
class BoardState:
    """What the operator has clicked. An empty text stands for nothing."""

    chosen: str = ""  # the tag that is shown in full, here and on the map
    opened: str = ""  # in place of the tables: the "legend", or all the "notices"
    pages: Counter[str] = field(default_factory=Counter)  # how often each list was turned
    removed: list[str] = field(default_factory=list)  # targets that can be brought back


def draw_board(scene: Scene, state: BoardState, notices: Sequence[Notice], grid_m: float) -> Sheet:
    """The whole board. `grid_m` is the side of the squares on the map."""
    board = _Board(scene, state)
    board.heading()
    board.progress()
    lines = [
        (line, style.SEVERITIES[severity])
        for words, severity in notices
        for line in wrapped(words, 4)
    ]
    if state.opened == "legend":
        board.legend()
    elif state.opened == "notices":
        board.all_notices(lines)
    else:
        board.uavs()
        board.tags_and_notices(lines)
    board.foot(grid_m)
    return board.sheet


class _Board:
    """Each method draws its section below the last."""

    def __init__(self, scene: Scene, state: BoardState) -> None:
        self.sheet, self._scene, self._state = Sheet(), scene, state

    def heading(self) -> None:
        sheet, (width, height) = self.sheet, _BUTTON_PX
        for number, (name, (offer, colour)) in enumerate(_BUTTONS.items()):
            sheet.y, right = 8, RIGHT - number * (width + 8)
            sheet.box(right - width, right, 0, height, colour)
            sheet.offer(name, offer, right - width, right, height)
            sheet.y = 14
            sheet.write(right - width / 2, name.capitalize(), WHITE, 15, align=0.5)
        sheet.y = 10
        sheet.write(LEFT, *_STATES[self._scene.status.state], size=20)
        sheet.write(right - width - 12, clock(self._scene.elapsed_s), WHITE, 20, align=1)
        sheet.y = 44

    def progress(self) -> None:
        scene, sheet, status = self._scene, self.sheet, self._scene.status
        sheet.write(LEFT, scene.progress(), WHITE, 15)
        sheet.y += 2
        if landing := scene.landing_charges():
            spread = " to ".join(dict.fromkeys(f"{pick(landing):.0%}" for pick in (min, max)))
            sheet.write(RIGHT, f"{spread} on landing", WHITE, align=1)
        sheet.y += 20
        counts, x = Counter(map(scene.look, scene.targets)), float(LEFT)
        sheet.box(LEFT, RIGHT, 0, 5, TRACK)
        for look in TargetLook:
            if counts[look] and look is not TargetLook.PENDING:
                start, x = x, x + (RIGHT - LEFT) * counts[look] / len(scene.targets)
                sheet.box(start, x, 0, 5, style.TARGETS[look].colour)
        sheet.y += 9
        plan = f"Plan {status.plan}: {status.reason}" if status.plan else "No plan yet"
        sheet.lines(wrapped("Planning..." if status.planning else plan, 1), GREY)

    def uavs(self) -> None:
        scene, sheet, fleet = self._scene, self.sheet, self._scene.fleet
        room = _MOST_UAV_ROWS
        if len(fleet) > room:
            self._battery_columns(fleet)
            fleet, room = sorted(fleet, key=self._is_well), _PAGED_UAV_ROWS
        sheet.heading(_UAV_COLUMNS)
        bottom = sheet.y + LINE_PX * min(len(fleet), room)
        for uav in self._paged("UAVs", fleet, room):
            row, colour = uav_row(scene, uav), style.uav_colour(scene, uav)
            left, right = _BAR
            for share, shade in self._battery_parts(uav):
                sheet.box(left, left + share * (right - left), 2, LINE_PX - 4, shade)
            reserve = left + scene.scenario.energy.reserve * (right - left)
            sheet.box(reserve - 1, reserve, 0, LINE_PX, RED)
            troubled = RED if scene.is_lost(uav) or row.id in scene.status.armed else WHITE
            colours = colour, WHITE, WHITE, WHITE, RED if row.receiver_fails else GREY, troubled
            cells = row.id, row.battery, row.time_left, row.height, row.receiver, row.activity
            for cell in zip(_UAV_COLUMNS, cells, colours, strict=True):
                sheet.cell(*cell)
            sheet.offer(f"uav/{row.id}", uav_offer(scene, row.id), LEFT, RIGHT)
            sheet.y += LINE_PX
        sheet.y = bottom

    def tags_and_notices(self, lines: list[tuple[str, Colour]]) -> None:
        """They share the room that is left, of which the notices get no more than they need."""
        scene, sheet, ids = self._scene, self.sheet, tag_ids(self._scene)
        chosen = tag_rows(scene, [name for name in ids if name == self._state.chosen])
        details = [line for row in chosen for line in wrapped(f"{row.id}: {row.state}", 2)]
        room = (_FOOT - sheet.y - 2 * HEADING_PX) // LINE_PX - len(chosen) - len(details)
        wanted = min(len(lines), _MOST_NOTICE_LINES, room - min(len(ids), _LEAST_TAG_ROWS))
        sheet.heading(_TAG_COLUMNS)
        for row in chosen:
            sheet.box(LEFT - 4, RIGHT + 4, 0, LINE_PX * (1 + len(details)) - 1, TRACK)
            self._tag(row)
            sheet.offer("chosen", Offer(click=Action.CHOOSE), LEFT, RIGHT, LINE_PX * len(details))
            sheet.lines(details, style.LIKELY.colour)
            ids.remove(row.id)
        if len(ids) > (room := room - max(wanted, _LEAST_NOTICE_LINES)):
            ids = self._busiest_first(ids)
        bottom = sheet.y + LINE_PX * min(len(ids), room)
        for row in tag_rows(scene, self._paged("tags", ids, room)):
            self._tag(row)
        sheet.y = bottom
        self._first_notices(lines)

    def _first_notices(self, lines: list[tuple[str, Colour]]) -> None:
        sheet = self.sheet
        sheet.heading([TableColumn("Notices" if lines else "No notices", LEFT, RIGHT)])
        room = (_FOOT - sheet.y) // LINE_PX
        if len(lines) > room:
            sheet.y -= LINE_PX + 1
            offer = Offer("notices", Action.OPEN)
            sheet.button("notices", offer, f"{len(lines) - room} more lines", RIGHT - 130, RIGHT)
            sheet.y += LINE_PX + 1
        for line, colour in lines[:room]:
            sheet.lines([line], colour)

    def all_notices(self, lines: list[tuple[str, Colour]]) -> None:
        self.sheet.heading([TableColumn("Notices", LEFT, RIGHT)])
        for line, colour in self._paged("lines", lines, (_FOOT - self.sheet.y) // LINE_PX):
            self.sheet.lines([line], colour)

    def legend(self) -> None:
        scene, sheet = self._scene, self.sheet
        sheet.heading([TableColumn("Legend", LEFT, RIGHT)])
        symbols, top = style.legend(scene.scenario, bool(scene.truth)), sheet.y
        for number, symbol in enumerate(symbols):
            column, row = divmod(number, math.ceil(len(symbols) / 2))
            x, sheet.y = LEFT + 220 * column, top + 22 * row + 6
            sheet.icon(x, symbol)
            sheet.write(x + 24, symbol.name, WHITE)

    def foot(self, grid_m: float) -> None:
        sheet, state, terrain = self.sheet, self._state, self._scene.scenario.terrain
        scale = f"Grid {length(grid_m)}, ▲ north"
        if terrain:
            scale += f", contours {contour_interval_m(terrain):g} m"
        sheet.y = _FOOT
        sheet.heading([TableColumn(f"{time.strftime('%H:%M:%S')}  {scale}", LEFT, 310)])
        sheet.y -= LINE_PX
        offer = Offer(state.opened or "legend", Action.OPEN)
        sheet.button("open", offer, "Back" if state.opened else "Legend", RIGHT - 60, RIGHT)
        if state.removed:
            words = f"Bring back {shortened(state.removed[-1], 56)}"
            sheet.button("undo", Offer(state.removed[-1], Action.RESTORE), words, 314, RIGHT - 66)

    def _tag(self, row: TagRow) -> None:
        symbol = style.TARGETS[row.look] if row.look else style.UNLISTED
        position = row.position or ("" if row.look else "not listed")
        cells = row.id, row.signal, row.heard, position, row.radius
        sure = WHITE if row.look in (TargetLook.LOCATED, TargetLook.ROUGH) else GREY
        colours = symbol.colour, GREEN, WHITE if row.signal else GREY, sure, sure
        self.sheet.icon(LEFT - 2, symbol)
        for cell in zip(_TAG_COLUMNS, cells, colours, strict=True):
            self.sheet.cell(*cell)
        self.sheet.offer(f"tag/{row.id}", tag_offer(self._scene, row.id), LEFT, RIGHT)
        self.sheet.y += LINE_PX

    def _busiest_first(self, ids: list[str]) -> list[str]:
        """Tags that are not listed, then those heard lately, then those that a UAV flies to."""
        scene, aims = self._scene, {uav.state.target for uav in self._scene.uavs.values()}
        lately = {r.target for r in scene.signals.values() if r.time_s > scene.now_s - _LATELY_S}
        return sorted(ids, key=lambda i: (i in scene.targets, i not in lately, i not in aims))

    def _is_well(self, uav: ShownUav) -> bool:
        return not (self._scene.is_lost(uav) or uav_row(self._scene, uav).receiver_fails)

    def _paged(self, name: str, items: Sequence[T], room: int) -> Sequence[T]:
        """The items to show in `room` lines. If not all fit, the last line turns the page."""
        if len(items) <= room:
            return items
        sheet, size = self.sheet, max(room - 1, 1)
        first = self._state.pages[name] % math.ceil(len(items) / size) * size
        words = f"{first + 1} to {min(first + size, len(items))} of {len(items)} {name}  ▸"
        sheet.y += size * LINE_PX
        sheet.button(f"page/{name}", Offer(name, Action.TURN_PAGE), words, LEFT, RIGHT)
        sheet.y -= size * LINE_PX
        return items[first : first + size]

    def _battery_columns(self, uavs: list[ShownUav]) -> None:
        sheet, width = self.sheet, (RIGHT - LEFT) / len(uavs)
        sheet.y += 2 + _COLUMNS_PX
        for number, uav in enumerate(uavs):
            left = LEFT + number * width
            for share, shade in self._battery_parts(uav):
                sheet.box(left, left + max(width - 3, 0), -share * _COLUMNS_PX, 0, shade)
        reserve = -self._scene.scenario.energy.reserve * _COLUMNS_PX
        sheet.box(LEFT, RIGHT, reserve - 1, reserve, RED)

    def _battery_parts(self, uav: ShownUav) -> Iterator[tuple[float, Colour]]:
        """A full battery, what is left and what will be left on landing, each over the last."""
        scene, colour = self._scene, style.uav_colour(self._scene, uav)
        yield 1.0, TRACK
        if scene.charge(uav) > 0:
            yield min(scene.charge(uav), 1.0), colour.over(PANEL, 0.5)
            yield min(max(scene.landing_charge(uav), 0.0), 1.0), colour
