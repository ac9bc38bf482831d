"""Finding the reason for each target that a plan leaves out."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from fairuav_ros.airspace.airspace import Airspace
from fairuav_ros.mission.geometry import Floats, Ints
from fairuav_ros.mission.plan import Plan, Unassigned
from fairuav_ros.mission.scenario import Scenario, Target
from fairuav_ros.mission.search import is_listening_point
from fairuav_ros.mission.zones import naming
from fairuav_ros.planning.points import CHOICES
from fairuav_ros.planning.reasons import LeftOut, Unmeasurable
from fairuav_ros.routing.problem import MATCHINGS, Group, Metric, Problem

_WORTH_SAYING = 1.05  # a sound aircraft's power is learnt to within this of the model's


def explain_blocked(
    target: Target, error: Unmeasurable, scenario: Scenario, airspace: Airspace
) -> Unassigned:
    """The reason for a target with no place to measure it from, naming what is in the way."""
    place = target.position[:2]
    if not error.reason.is_an_obstacle:
        return error.reason.of(target.id, **error.details)
    if airspace.outside_fence(place):
        return LeftOut.OUTSIDE_FENCE.of(target.id)
    if why := airspace.surface.why_closed(place):
        return LeftOut.CLOSED_GROUND.of(target.id, why=why)
    reason = error.reason.worded(**error.details)
    if scenario.fence or scenario.terrain:
        reason = LeftOut.NO_WAY.worded(obstacles=airspace.obstacles)
    # The zones that it lies in; else those on the way there; else those near it.
    names = (
        naming(scenario.no_fly, [place])
        or naming(scenario.no_fly, [place, scenario.station])
        or naming(scenario.no_fly, [place], scenario.measurement.range_m)
    )
    return Unassigned(target.id, reason + names)


def explain_search(plan: Plan, scenario: Scenario) -> Plan:
    """The plan with the listening points that it leaves out told as the targets that they are for.

    Those targets are left out if the search must go on after a swap, or if it cannot go on at all.
    """
    unplaced = [target.id for target in scenario.targets if not target.placed]
    if not unplaced:
        return plan
    points = [left for left in plan.unassigned if is_listening_point(left.target)]
    others = [left for left in plan.unassigned if not is_listening_point(left.target)]
    warnings = list(plan.warnings)
    if beyond := [left for left in points if not left.after_swap]:
        warnings.append(f"a part of the search area is left out: {beyond[0].reason}")
    if scenario.search_area is None:
        others += map(LeftOut.NO_SEARCH_AREA.of, unplaced)
    elif len(beyond) < len(points) or (beyond and not plan.searches_area):
        first = max(points, key=lambda left: left.after_swap)
        reason = LeftOut.REST_OF_AREA.worded(why=first.reason)
        others += (Unassigned(target, reason, first.after_swap) for target in unplaced)
    elif not plan.searches_area:
        others += map(LeftOut.AREA_SEARCHED.of, unplaced)
    return dataclasses.replace(plan, unassigned=tuple(others), warnings=tuple(warnings))


def explain(targets: Sequence[str], fresh: Problem, all_idle: bool) -> list[Unassigned]:
    """The reasons for targets that can be measured, but are in no tour.

    `fresh` has these targets, and the groups that would set out with full batteries. `all_idle`
    says that just those were there and got no tour, so that a swap would change nothing.
    """
    within_reach = LeftOut.NO_TOUR if all_idle else LeftOut.BATTERIES
    triangles = np.array([np.resize(choices, (CHOICES, 3, 2)) for choices in fresh.triangles])
    short_j = np.full(len(targets), np.inf)
    for index, group in enumerate(fresh.groups):
        tried = np.flatnonzero((short_j > 0) & (fresh.allowed is None or fresh.allowed[index]))
        own_j = _short_j(fresh.only(tried), group, triangles[tried])
        short_j[tried] = np.minimum(short_j[tried], own_j)
    rate = min(float(np.max(group.rate)) for group in fresh.groups)
    too_far = LeftOut.TOO_FAR_AS_FLOWN if rate > _WORTH_SAYING else LeftOut.TOO_FAR
    return [
        (too_far if over_j > 0 else within_reach).of(target, short_kj=over_j / 1000, rate=rate)
        for target, over_j in zip(targets, short_j, strict=True)
    ]


def _short_j(problem: Problem, group: Group, triangles: Floats) -> Floats:
    """For each target, at most 0 if a tour of it alone fits; if not, the least that it lacks.

    Detours are dear to compute, and open air or the first triangle settles most targets.
    """
    energy = problem.energy
    stops_j = energy.hover_w * (problem.stops_s + group.setup_s)

    def overdrafts_j(targets: Ints, choices: int, metric: Metric) -> Floats:
        """Of the best round trip to each target. From the ground, nobody waits in the air."""
        way_m = metric(group.pads, triangles[targets, :choices, :, None])
        level_j = 2 * energy.motion_j_per_m * way_m + stops_j[targets, None, None, None]
        over_j = group.fixed_j + group.rate * level_j - group.budget_j  # by choice, corner and UAV
        return np.asarray(over_j[:, :, MATCHINGS, np.arange(3)].max(axis=3).min(axis=(1, 2)))

    short_j = overdrafts_j(np.arange(len(triangles)), CHOICES, problem.open_air)
    unsettled = np.flatnonzero(short_j <= 0)
    for choices in (1, CHOICES):
        short_j[unsettled] = overdrafts_j(unsettled, choices, problem.metric)
        unsettled = unsettled[short_j[unsettled] > 0]
    return short_j
