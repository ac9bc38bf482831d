"""Plans and estimates as GeoJSON. It has no third coordinate: ours is not above the ellipsoid."""

import json
from collections.abc import Iterable, Sequence
from typing import Any

import shapely

from fairuav_ros.mission.geodesy import to_wgs84
from fairuav_ros.mission.geometry import Origin
from fairuav_ros.mission.plan import Plan
from fairuav_ros.mission.readings import Estimate


def plan_geojson(plan: Plan, origin: Origin) -> str:
    features = [_feature(_polygon(zone, origin), kind="no_fly") for zone in plan.no_fly]
    for route in (route for route in plan.routes if route.waypoints):
        line = [_lon_lat(waypoint.position, origin) for waypoint in route.waypoints]
        about = {"uav": route.uav, "group": route.group}
        height_m = max(waypoint.z for waypoint in route.waypoints)
        geometry = {"type": "LineString", "coordinates": line}
        features.append(
            _feature(geometry, kind="route", **about, z=height_m, energy_j=route.energy_j)
        )
        for stop in route.stops:
            measurement = {"target": stop.target, "z": stop.z, "measure_s": stop.measure_s}
            features.append(
                _feature(_point(stop.position, origin), kind="point", **about, **measurement)
            )
    return _collection(features)


def estimates_geojson(estimates: Iterable[Estimate], origin: Origin) -> str:
    features = []
    for estimate in estimates:
        about = {"target": estimate.target, "state": estimate.state.value}
        covariance = dict(zip(("cov_xx", "cov_xy", "cov_yy"), estimate.covariance, strict=True))
        point, z = _point(estimate.position, origin), estimate.position[2]
        features.append(_feature(point, kind="estimate", **about, z=z, **covariance))
        features.append(
            _feature(_polygon(estimate.ellipse().tolist(), origin), kind="ellipse", **about)
        )
    return _collection(features)


def _lon_lat(place: Sequence[float], origin: Origin) -> list[float]:
    lat, lon = to_wgs84(origin, place[0], place[1])
    return [round(lon, 8), round(lat, 8)]


def _point(place: Sequence[float], origin: Origin) -> dict[str, Any]:
    return {"type": "Point", "coordinates": _lon_lat(place, origin)}


def _polygon(corners: Sequence[Sequence[float]], origin: Origin) -> dict[str, Any]:
    ring = shapely.geometry.polygon.orient(shapely.Polygon(corners)).exterior
    return {
        "type": "Polygon",
        "coordinates": [[_lon_lat(corner, origin) for corner in ring.coords]],
    }


def _feature(geometry: dict[str, Any], **properties: Any) -> dict[str, Any]:
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def _collection(features: list[dict[str, Any]]) -> str:
    return (
        json.dumps({"type": "FeatureCollection", "features": features}, ensure_ascii=False) + "\n"
    )
