"""Plans and estimates as features, for a map of any format."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import shapely

from fairuav_ros.formats.maps.feature import Feature, LatLon, Shape
from fairuav_ros.mission.geodesy import to_wgs84
from fairuav_ros.mission.geometry import Origin
from fairuav_ros.mission.plan import Plan
from fairuav_ros.mission.readings import Estimate, EstimateState

STATE_WORDS = {EstimateState.TOO_FEW: "too few readings", EstimateState.AMBIGUOUS: "ambiguous"}
Places = Sequence[Sequence[float]]


def plan_features(plan: Plan, origin: Origin) -> Iterator[Feature]:
    """The zones, the fence, each UAV's route, and the points at which it measures."""
    for zone in plan.no_fly:
        yield Feature(Shape.AREA, _ring(zone, origin), "no-fly zone", {"kind": "no_fly"})
    if plan.fence:
        yield Feature(Shape.AREA, _ring(plan.fence, origin), "fence", {"kind": "fence"})
    for route in (route for route in plan.routes if route.waypoints):
        line = _corners([waypoint.position for waypoint in route.waypoints], origin)
        about = {"uav": route.uav, "group": route.group}
        whole = {"z": max(waypoint.z for waypoint in route.waypoints), "energy_j": route.energy_j}
        yield Feature(Shape.LINE, line, route.uav, {"kind": "route", **about, **whole})
        for stop in route.stops:
            measurement = {"target": stop.target, "z": stop.z, "measure_s": stop.measure_s}
            point, name = _corners([stop.position], origin), f"{stop.target} ({route.uav})"
            yield Feature(Shape.POINT, point, name, {"kind": "point", **about, **measurement})


def estimate_features(estimates: Iterable[Estimate], origin: Origin) -> Iterator[Feature]:
    """Each estimate, with a sentence for whoever walks there, and its 95% ellipse."""
    for estimate in estimates:
        target, point = estimate.target, _corners([estimate.position], origin)
        about = {"target": target, "state": estimate.state.value}
        covariance = dict(zip(("cov_xx", "cov_xy", "cov_yy"), estimate.covariance, strict=True))
        details = {"z": estimate.position[2], **covariance, "description": _described(estimate)}
        yield Feature(Shape.POINT, point, target, {"kind": "estimate", **about, **details})
        ring = _ring(estimate.ellipse().tolist(), origin)
        yield Feature(Shape.AREA, ring, f"{target}, 95% ellipse", {"kind": "ellipse", **about})


def _described(estimate: Estimate) -> str:
    doubt = STATE_WORDS.get(estimate.state)
    reach = f"within {estimate.axes()[0]:,.0f} m of here, with 95% probability"
    parts = filter(None, (doubt and f"not located: {doubt}", reach, estimate.note))
    return " ".join(f"{part[0].upper()}{part[1:]}." for part in parts)


def _corners(places: Places, origin: Origin) -> list[LatLon]:
    x, y = np.array(places, float).T[:2]
    return [
        (round(lat, 8), round(lon, 8)) for lat, lon in np.transpose(to_wgs84(origin, x, y)).tolist()
    ]


def _ring(corners: Places, origin: Origin) -> list[LatLon]:
    """Closed and anticlockwise, as GeoJSON and KML ask."""
    return _corners(
        shapely.geometry.polygon.orient(shapely.Polygon(corners)).exterior.coords, origin
    )
