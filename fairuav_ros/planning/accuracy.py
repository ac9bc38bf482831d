"""The accuracy to expect of a plan in which UAVs close in."""

from collections.abc import Sequence
from typing import NamedTuple

from fairuav_ros.mission.plan import Plan
from fairuav_ros.mission.scenario import Scenario, Target
from fairuav_ros.planning.closing_budget import ClosingBudget, accuracy_advice, closing_budget

_ROUNDING_S = 1e-6  # so that rounding does not cost a visit its last leg


class Grant(NamedTuple):
    """How much closing in a plan allows at a target, to a UAV from a layer."""

    target: Target
    layer_m: float
    share: float  # from 0, the shortest visit worth making, to 1, all that would help

    def whole(self, scenario: Scenario) -> ClosingBudget:
        return closing_budget(scenario, self.target, self.layer_m)

    def time_s(self, scenario: Scenario) -> float:
        """The time of the visit, with the way down and up."""
        most_s = self.whole(scenario).time_s
        if self.share == 1:
            return most_s
        least_s = closing_budget(scenario, self.target, self.layer_m, 0.0).time_s
        return least_s + self.share * (most_s - least_s)

    def accuracy_m(self, scenario: Scenario) -> float:
        """The long radius of the 95% ellipse that this time should give."""
        time_s = self.time_s(scenario) + _ROUNDING_S
        return closing_budget(scenario, self.target, self.layer_m, time_s).accuracy_m


def accuracy_warnings(scenario: Scenario, grants: Sequence[Grant]) -> list[str]:
    """Where `accuracy_m` is not expected to be reached, and what it would take."""
    required_m, warnings = scenario.measurement.accuracy_m or 0.0, []
    if beyond_reach := [grant for grant in grants if grant.whole(scenario).accuracy_m > required_m]:
        worst = max(beyond_reach, key=lambda grant: grant.whole(scenario).accuracy_m)
        warnings.append(
            f"an accuracy of {required_m:g} m is out of reach at {_targets(len(beyond_reach))}: "
            f"expect up to {worst.whole(scenario).accuracy_m:.0f} m. "
            f"{accuracy_advice(scenario, worst.target, worst.layer_m)}"
        )
    if cut := [g for g in grants if g.accuracy_m(scenario) > g.whole(scenario).accuracy_m]:
        lacking_s = sum(grant.whole(scenario).time_s - grant.time_s(scenario) for grant in cut)
        warnings.append(
            f"the batteries cut closing in short at {_targets(len(cut))}: expect up to "
            f"{max(grant.accuracy_m(scenario) for grant in cut):.0f} m. It would take about "
            f"{lacking_s * scenario.energy.hover_w / 1000:.1f} kJ more, in batteries or UAVs."
        )
    return warnings


def cuts_closing_short(plan: Plan, scenario: Scenario) -> bool:
    """Whether larger batteries would give some target of the plan a better accuracy."""
    layers_m = {stop.target: route.altitude_m for route in plan.routes for stop in route.stops}
    return any(
        plan.expected_accuracy_m[target.id] > closing_budget(scenario, target, layer_m).accuracy_m
        for target in scenario.targets
        if target.id in plan.expected_accuracy_m and (layer_m := layers_m[target.id])
    )


def _targets(count: int) -> str:
    return "1 target" if count == 1 else f"{count} targets"
