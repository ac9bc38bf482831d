"""What an autopilot says of its own troubles, in texts, heartbeats and SYS_STATUS."""

import math
import re
from collections.abc import Callable, Mapping
from typing import NamedTuple

from fairuav_ros.onboard.autopilots.failsafes import Emergency

_WARNING = 4  # MAV_SEVERITY_WARNING; lower is worse
_SHOWN_S, _MOST_SHOWN = 30.0, 3  # time to read them, and what the board has room for
_OBJECTION_S = 40.0  # ArduCopter repeats its pre-arm messages every 30 s
_NAMING_S = 3.0  # three of the slowest heartbeats: a text may come before the change that it names
_LONGEST_DOUBT_S = 60.0  # in case the all-clear is lost. ArduCopter's came after 19 s
# Bits of MAV_SYS_STATUS_SENSOR.
PREARM_CHECK = 1 << 28
_FAILURES = {1 << 16: Emergency.RC, 1 << 20: Emergency.FENCE, 1 << 25: Emergency.BATTERY}


class Phrases(NamedTuple):
    """Regular expressions for the texts of one kind of autopilot."""

    emergencies: Mapping[str, Emergency]
    objection: str  # what a failed pre-arm check begins with
    doubt: str  # of its position
    all_clear: str


class Health:
    """An autopilot's warnings, its failsafe, and why it would refuse to arm."""

    def __init__(self, phrases: Phrases, clock: Callable[[], float]) -> None:
        self.passes_prearm = True  # unless it says otherwise
        self._phrases, self._clock = phrases, clock
        self._warnings: dict[str, float] = {}  # when each was last said, the latest last
        self._objections: dict[str, float] = {}
        self._named: tuple[float, Emergency] = -math.inf, Emergency.UNKNOWN
        self._armed = self._critical = False
        self._failed = self._failed_unarmed = 0  # bits: now, and before this flight
        self._doubt_s = -math.inf

    def hear_text(self, severity: int, text: str) -> None:
        phrases, now_s, text = self._phrases, self._clock(), " ".join(text.split())
        if re.search(phrases.all_clear, text):
            self._doubt_s = -math.inf
        elif re.search(phrases.doubt, text):
            self._doubt_s = now_s
        named = next((e for said, e in phrases.emergencies.items() if re.search(said, text)), None)
        if objection := re.match(phrases.objection, text):
            _note(self._objections, text[objection.end() :], now_s)
        elif named is not None or severity <= _WARNING:
            _note(self._warnings, text, now_s)
            self._named = self._named if named is None else (now_s, named)

    def hear_heartbeat(self, armed: bool, critical: bool) -> None:
        self._armed, self._critical = armed, critical
        named_s, named = self._named
        if critical and self._clock() < named_s + _NAMING_S:
            self._named = self._clock(), named  # it holds for as long as the failsafe does

    def hear_sensors(self, enabled: int, healthy: int) -> None:
        self._failed = enabled & ~healthy
        if not self._armed:
            self._failed_unarmed = self._failed
        self.passes_prearm = not self._failed & PREARM_CHECK
        if self.passes_prearm:
            self._objections.clear()

    @property
    def failsafe(self) -> Emergency | None:
        """What has set off a failsafe, if one is acting."""
        named_s, named = self._named
        if self._clock() < named_s + _NAMING_S:
            return named
        if not self._critical:
            return None
        failed = self._failed & ~self._failed_unarmed
        return next((e for bit, e in _FAILURES.items() if failed & bit), Emergency.UNKNOWN)

    @property
    def objections(self) -> tuple[str, ...]:
        """The pre-arm checks that fail, in its own words."""
        return () if self.passes_prearm else self._recent(self._objections, _OBJECTION_S)

    @property
    def warnings(self) -> tuple[str, ...]:
        return self._recent(self._warnings, _SHOWN_S)

    @property
    def doubts_position(self) -> bool:
        return self._clock() < self._doubt_s + _LONGEST_DOUBT_S

    def _recent(self, texts: dict[str, float], within_s: float) -> tuple[str, ...]:
        return tuple(text for text, said_s in texts.items() if self._clock() < said_s + within_s)


def _note(texts: dict[str, float], text: str, now_s: float) -> None:
    texts.pop(text, None)
    texts[text] = now_s
    if len(texts) > _MOST_SHOWN:
        del texts[next(iter(texts))]
