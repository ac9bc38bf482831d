"""What the operator should know, the most urgent first."""

import re
from collections.abc import Iterable, Iterator
from enum import Enum
from typing import NamedTuple

from fairuav_ros.scene.scene import Scene
from fairuav_ros.scene.wording import duration, left_lines, listed

_PLANNER_SILENT_S = 5.0  # it reports every second
_MOST_APART = 3  # more UAVs in the same trouble share a notice
# What a warning is about: a quoted id, or the UAVs that it starts with.
_SUBJECT = re.compile(r"""(?<!\w)(?:'(.+?)'|"(.+?)")(?!\w)|^(\w+(?:, \w+)*)(?=: )""")


class Severity(str, Enum):
    ALARM = "alarm"
    WARNING = "warning"
    NEWS = "news"
    PROGRESS = "progress"


class Notice(NamedTuple):
    words: str
    severity: Severity = Severity.WARNING


def notices(scene: Scene, monotonic_s: float) -> list[Notice]:
    """All of them, at a time on the clock of `Scene.status_heard_at`."""
    unheard = monotonic_s > scene.status_heard_at + _PLANNER_SILENT_S
    alarms = ["Nothing is heard from the planner"] * unheard + list(_alarms(scene))
    searches = [str(search) for search in scene.status.searches if search.of_area]
    return [
        *(Notice(words, Severity.ALARM) for words in alarms),
        *map(Notice, _warnings(scene)),
        *(Notice(words, Severity.PROGRESS) for words in searches),
    ]


def folded(warnings: Iterable[str]) -> Iterator[str]:
    """The first of each kind of warning, with the subjects of those that differ only in figures."""
    kinds: dict[str, dict[str, str]] = {}
    for warning in warnings:
        kind = subject = warning
        if found := _SUBJECT.search(warning):
            subject = found[found.lastindex or 0]
            kind = re.sub(r"\d+", "", _SUBJECT.sub("", warning, count=1))
        repeated = subject in kinds.get(kind, {})
        kinds.setdefault(warning if repeated else kind, {})[subject] = warning
    for alike in kinds.values():
        first, *others = alike
        yield f"{alike[first]}; likewise {listed(others)}" if others else alike[first]


def _alarms(scene: Scene) -> Iterator[str]:
    status = scene.status
    yield from status.alarms
    yield from _unheard(scene, lost=True)
    if status.manual:
        yield f"{listed(status.manual)}: flown by the safety pilot or the autopilot"
    yield from (f"Cannot take off: {line}" for line in left_lines(status.blocked))


def _warnings(scene: Scene) -> Iterator[str]:
    status = scene.status
    yield from _unheard(scene, lost=False)
    if status.swap:
        yield f"Fresh batteries for {listed(status.swap)}"
    if not scene.uavs:
        yield "No UAV has been heard yet"
    if not scene.targets:
        yield "No targets yet: in RViz, choose Publish Point and click on the map"
    yield from left_lines(status.left)
    alarms = status.alarms
    yield from folded(warning for warning in status.warnings if warning not in alarms)


def _unheard(scene: Scene, lost: bool) -> Iterator[str]:
    """The UAVs that are lost, or else those whose telemetry is stale."""
    fleet = [uav for uav in scene.fleet if uav.state.id not in scene.status.unaccounted]
    uavs = [u for u in fleet if scene.is_lost(u) == lost and (lost or scene.silence_s(u))]
    for some in [[uav] for uav in uavs] if len(uavs) <= _MOST_APART else [uavs]:
        silence_s = min(map(scene.silence_s, some))
        silence = f": no telemetry for {duration(silence_s)}" if silence_s else ""
        yield f"{listed([uav.state.id for uav in some])} {'lost' if lost else 'stale'}{silence}"
