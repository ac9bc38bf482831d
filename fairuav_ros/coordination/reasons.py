"""Why a plan is made and why a target is given up, each worded once."""

from collections.abc import Sequence
from enum import Enum
from typing import NamedTuple

_MOST_SHOWN = 4


class Cause(Enum):
    """What calls for a new plan. `{id}` is a UAV or a target."""

    FIRST_PLAN = "first plan"
    START = "start"
    ABORT = "abort"
    PREVIEW = "what a new start would fly"
    OPERATOR = "asked for by the operator"
    SENT_HOME = "{id} was sent home"
    CALLED_OFF = "the search for {id} was called off"
    REOPENED = "the search for {id} was taken up again"
    RESTART = "the planner restarted"

    TARGETS_ADDED = "targets added"
    TARGETS_MOVED = "targets moved"
    TARGETS_REMOVED = "targets removed"
    TARGETS_MISSED = "targets were missed"
    TARGET_FINISHED = "a planned target is already finished"
    HEARD = "target {id} was heard"
    REVISIT = "target {id}: {detail.value}"
    WIND = "the wind is {detail:.0f} m/s"
    GROUND_FREE = "a UAV may now descend at its target"
    LAYER_FREE = "a cruising height has come free"

    JOINED = "{id} joined"
    FREE_TO_FLY = "{id} is free to fly"
    PAD_MOVED = "{id} was moved"
    BATTERIES_SWAPPED = "batteries swapped"
    FELL_SILENT = "{id} fell silent"
    CAME_BACK = "{id} came back"
    STALLED = "{id} does not move"
    MOVES_AGAIN = "{id} moves again"
    BLOCKED = "{id} fails its check before take-off"
    DEAF = "the receiver of {id} has failed"
    TAKEN_OVER = "{id} was taken over"
    HANDED_BACK = "{id} was handed back"
    NODE_RESTARTED = "the node of {id} restarted"
    TURNED_BACK = "{id} turned back"
    LANDED_AWAY = "{id} landed away from its pad"
    LANDED_EARLY = "{id} landed early"
    LEFT_ROUTE = "{id} left its route"
    CONSUMPTION = "{id} uses {detail:.0%} of the modelled energy"
    CHARGE = "{id} has {detail:+.0f} kJ against its plan"
    EARLY = "{id} runs {detail:.0f} s early"
    LATE = "{id} runs {detail:.0f} s late"


class Failure(Enum):
    """Why a target is not located, or not well enough, where the plan gives no reason."""

    NOTHING_HEARD = "nothing heard"
    TOO_FEW = "too few readings"
    TOO_VAGUE = "its many readings say too little"
    AMBIGUOUS = "ambiguous"
    CUT_SHORT = "the battery cut closing in short"
    NO_GAIN = "the UAV saw no gain in closing in further"
    NO_ESTIMATE = "measured, but the localizer gave no estimate"
    ABORTED = "the mission was aborted"
    CALLED_OFF = "called off by the operator"
    PLANNING_FAILED = "planning failed"
    NO_UAV = "no UAV is left to fly to it"

    def after(self, visits: int) -> str:
        return f"{self.value} after {visits} visit{'s' * (visits != 1)}"


class Reason(NamedTuple):
    """A Cause, with the values that its wording takes."""

    cause: Cause
    id: str = ""
    detail: float | Failure | None = None

    def __str__(self) -> str:
        return self.cause.value.format(id=self.id, detail=self.detail)


def summary(reasons: Sequence[Reason]) -> str:
    """The first few reasons in words, and a count of the rest."""
    more = len(reasons) - _MOST_SHOWN
    return "; ".join(map(str, reasons[:_MOST_SHOWN])) + (f"; and {more} more" if more > 0 else "")
