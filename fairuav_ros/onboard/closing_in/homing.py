"""What a UAV does with its receiver over a whole sortie."""

import math
from collections.abc import Sequence

from fairuav_ros.localization.channel.information import turn_s
from fairuav_ros.mission.geometry import Point, Position
from fairuav_ros.mission.readings import Readings
from fairuav_ros.mission.scenario import Scenario, Target
from fairuav_ros.mission.search import is_listening_point
from fairuav_ros.onboard.closing_in.belief import Belief
from fairuav_ros.onboard.closing_in.guide import Guide
from fairuav_ros.onboard.closing_in.visit import Visit
from fairuav_ros.onboard.navigation.navigator import Navigator

_LONGEST_STEP_S = 2.0  # after a longer gap, a turn goes on from the heading that it had


class Homing:
    """Listens for all tags at once, turns a directional antenna, and begins each Visit."""

    def __init__(self, uav_id: str, scenario: Scenario, navigator: Navigator) -> None:
        self._uav_id, self._scenario, self._navigator = uav_id, scenario, navigator
        self._belief = Belief(uav_id, scenario)
        self._targets: dict[str, Target] = {}  # of the route
        self._turn_s = turn_s(scenario.targets)
        self._heading_deg, self._time_s = 0.0, -math.inf

    def expect(self, targets: Sequence[Target]) -> None:
        """Take on the targets of a new route."""
        self._targets = {target.id: target for target in targets}
        self._turn_s = turn_s([*self._scenario.targets, *targets])
        for target in targets:
            self._belief.expect(target)

    def begin_sortie(self) -> None:
        """Forget the last sortie, since which the animals may have moved."""
        self._belief = Belief(self._uav_id, self._scenario)
        self.expect(list(self._targets.values()))

    def hear(self, readings: Readings) -> None:
        if self._scenario.measurement.closes_in:
            self._belief.hear(readings)

    def listen_from(self, position: Position, now_s: float) -> float | None:
        """Note that the UAV is on its route. Returns where its nose should point, if that matters.

        It turns steadily as it flies, so that each turn gives a bearing to every tag in range.
        """
        step_s, self._time_s = now_s - self._time_s, now_s
        directional = self._scenario.radio.antenna.directional
        if turns := directional and not self._navigator.pad.is_under(position):
            step_s = step_s if 0 < step_s <= _LONGEST_STEP_S else 0.0
            self._heading_deg = (self._heading_deg + 360 * step_s / self._turn_s) % 360
        if self._scenario.measurement.closes_in:
            self._belief.pass_by(now_s, position, self._heading_deg if turns else math.nan)
        return self._heading_deg if turns else None

    def visit(self, stop_id: str, place: Point, current: Visit | None) -> Visit | None:
        """The Visit for the next stop, which may be the current one; None if it needs none."""
        if not self._scenario.measurement.closes_in or is_listening_point(stop_id):
            return None
        target = self._targets.get(stop_id) or Target(stop_id, (*place, 0.0))
        if current is not None and current.is_for(target):
            return current
        guide = Guide(self._scenario, target, self._belief, self._turn_s)
        return Visit(self._scenario, target, self._navigator, guide)
