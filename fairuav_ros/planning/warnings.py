"""What a user should know of a plan before it is flown."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from fairuav_ros.airspace.surface import surface_of
from fairuav_ros.mission.geometry import Point
from fairuav_ros.mission.plan import Route
from fairuav_ros.mission.scenario import Scenario
from fairuav_ros.planning.points import highest_useful_m, poorly_shaped

_USUAL_LIMIT_M = 120.0  # above the ground, for drones flown without a special permit


def about_settings(scenario: Scenario, routes: Sequence[Route]) -> list[str]:
    """Warnings of a setting that is missing, or that has no effect."""
    warnings, measurement = [], scenario.measurement
    if scenario.flight.ceiling_m is None:
        corners = np.array([w.position for route in routes for w in route.waypoints]).reshape(-1, 3)
        top_m = (corners[:, 2] - surface_of(scenario).ground_m(corners[:, :2])).max(initial=0.0)
        if top_m > _USUAL_LIMIT_M:
            warnings.append(
                f"the plan goes up to {top_m:.0f} m above the ground, where many countries "
                f"allow {_USUAL_LIMIT_M:.0f} m; set flight.ceiling_m to what you may fly"
            )
    if measurement.accuracy_m is not None and not measurement.closes_in:
        warnings.append("measurement.accuracy_m has no effect without measurement.group_size: 1")
    return warnings


def about_points(scenario: Scenario, routes: Sequence[Route]) -> list[str]:
    """Warnings of given points that make a poor triangle, or that had to be moved."""
    given = {target.id: target.points for target in scenario.targets if target.points}
    flown: dict[str, list[Point]] = defaultdict(list)
    for stop in (stop for route in routes for stop in route.stops if stop.target in given):
        flown[str(stop.target)].append((stop.x, stop.y))
    triangles = {target: points for target, points in flown.items() if len(points) == 3}
    poor = poorly_shaped(np.array(list(triangles.values())).reshape(-1, 3, 2))
    return [
        f"the points of target {target!r} are nearly collinear or coincident"
        for target, is_poor in zip(triangles, poor, strict=True)
        if is_poor
    ] + [
        f"a point of target {target!r} lies above a pad, and is moved aside"
        for target, points in triangles.items()
        if not set(points) <= set(given[target])
    ]


def about_heights(scenario: Scenario, routes: Sequence[Route], grounded: int) -> list[str]:
    """A warning if so many groups stay on the ground because there are no heights for them."""
    if not grounded:
        return []
    flying = len({route.group for route in routes if route.stops})
    kind = "groups" if scenario.measurement.group_size > 1 else "UAVs"
    return [
        f"only {flying} of {flying + grounded} {kind} fly: UAVs over the same ground each need a "
        f"height of their own, and flight.ceiling_m or the targets' range ends them at "
        f"{highest_useful_m(scenario):.0f} m"
    ]
