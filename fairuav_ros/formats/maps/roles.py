"""Which of a map's features are targets, which are no-fly zones, and which is the fence.

A zone that is taken for a target gets flown through, so whatever might be a zone is never a target.
"""

import dataclasses
import logging
import math
import re
from collections import Counter, defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from difflib import get_close_matches
from pathlib import Path

import numpy as np
import shapely

from fairuav_ros.formats.maps.feature import Feature, Shape
from fairuav_ros.formats.maps.files import read_features
from fairuav_ros.formats.parsing.files import no_garbage_collection
from fairuav_ros.formats.parsing.values import as_printed, parse_number
from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.scenario import MAX_TARGETS

_ZONE_WORDS = re.compile(
    r"no[\W_]?(fly|flight|go\b|drone)|\bnfz|prohibit|restricted|forbidden|keep[\W_]?out|exclusion"
    r"|geo[\W_]?(fence|zone)|danger[\W_]?(area|zone)|req_authori",
    re.IGNORECASE,
)
_WORDED = re.compile(
    r"name|folder|description|comment|symbol|type|kind|class|category|layer|status"
)
_ZONE_PROPERTY = re.compile(r"restriction|extent|buffer|diameter|(lower|upper)_?limit|no_?fly")
_FENCE_WORDS = re.compile(r"fence|boundary|perimeter|keep[\W_]?in|inclusion", re.IGNORECASE)
_RADIUS = re.compile(r"(?:radius|buffer(?:[\W_]*zone)?)[\W_]*([a-z]*)\W*")
_LEAST_BUFFER_M = 20.0  # a smaller buffer that names no unit may well be in kilometres
_UNITS_M = {"": 1, "m": 1, "meters": 1, "metres": 1, "km": 1000, "ft": 0.3048, "nm": 1852}
_NEARLY_CLOSED = 0.05  # the gap between a line's ends, as a share of its length
_log = logging.getLogger(__name__)


@dataclass
class Roles:
    """Features by what they are for."""

    targets: list[Feature] = field(default_factory=list)
    zones: list[Feature] = field(default_factory=list)
    fences: list[Feature] = field(default_factory=list)  # to stay inside all of
    doubtful: list[Feature] = field(default_factory=list)  # might be zones, but have no area
    homes: list[Feature] = field(default_factory=list)


@no_garbage_collection()
def read_roles(path: Path, keys: Collection[str]) -> Roles:
    """The features of a map that a scenario names under `keys`: targets, no_fly or fence."""
    roles, passed_over = Roles(), list[Feature]()
    for feature in read_features(path):
        if feature.kind == "ellipse":
            continue  # drawn about an exported estimate
        if feature.fault:
            roles.doubtful.append(feature)
        elif feature.shape is Shape.HOME:
            roles.homes.append(feature)
        elif _is_said_to_be_target(feature):
            if "targets" in keys:
                (roles.targets if feature.shape is Shape.POINT else passed_over).append(feature)
        elif area := _as_area(feature, keys):
            areas = roles.fences if feature.kind == "fence" else roles.zones
            (roles.doubtful if area.fault else areas).append(area)
        elif _might_be_zone(feature, keys):
            roles.doubtful.append(feature)
        else:
            is_target = feature.shape is Shape.POINT and "targets" in keys
            (roles.targets if is_target else passed_over).append(feature)
        if len(roles.targets) > MAX_TARGETS:
            raise InputError(f"{path}: it has more than the limit of {MAX_TARGETS:,} targets")
    roles.doubtful = _without_markers(roles.doubtful, roles.zones)
    if "fence" in keys and not roles.fences:
        roles.fences.append(roles.zones.pop(_fence_among(roles.zones, path)))
    if "no_fly" in keys and not (roles.zones or roles.fences or roles.doubtful):
        _log.warning(f"{path}: it holds no zones")
    if passed_over:
        feature = passed_over[0]
        more = f", as are {len(passed_over) - 1:,} more" * (len(passed_over) > 1)
        _log.warning(feature.error(f"this {feature.shape.value} is passed over{more}"))
    return roles


def without_ignored(roles: Roles, ignored: Collection[str], source: str) -> Roles:
    """The roles without the zones that have any of these names, which a warning repeats."""
    if not ignored:
        return roles
    wanted = {_plain(name): name for name in ignored}
    kept, found, known = Roles(fences=roles.fences), Counter[str](), list[str]()
    for features, others in (roles.zones, kept.zones), (roles.doubtful, kept.doubtful):
        for feature in features:
            known += (names := feature.names or [feature.label])
            if matches := wanted.keys() & map(_plain, names):
                found.update(matches)
            else:
                others.append(feature)
    for plain, name in wanted.items():
        if found[plain]:
            parts = f", in {found[plain]:,} parts," * (found[plain] > 1)
            _log.warning(f"{source}: the zone {name!r}{parts} is left out, as ignore_zones says")
        else:
            close = "".join(f"; did you mean {n!r}?" for n in get_close_matches(name, known, 1))
            _log.warning(f"{source}: no zone is called {name!r}, which ignore_zones lists{close}")
    return kept


def _plain(name: str) -> str:
    return as_printed(name).casefold()


def _without_markers(doubtful: list[Feature], zones: list[Feature]) -> list[Feature]:
    """A point within a zone of the same name only marks that zone on a map."""
    outlines = defaultdict(list)
    for zone in zones if doubtful else ():
        if zone.shape is Shape.AREA and len(zone.corners) > 2:
            outlines[tuple(zone.names[:1])].append(zone.corners)

    def is_marker(point: Feature) -> bool:
        return point.shape is Shape.POINT and any(
            shapely.intersects_xy(shapely.Polygon(outline), *point.corners[0])
            for outline in outlines[tuple(point.names[:1])]
        )

    return [feature for feature in doubtful if not is_marker(feature)]


def _is_said_to_be_target(feature: Feature) -> bool:
    said = feature.kind in ("target", "estimate") or "sigma_m" in feature.properties
    return said and feature.shape in (Shape.POINT, Shape.NONE)


def _as_area(feature: Feature, keys: Collection[str]) -> Feature | None:
    """The feature as something that encloses an area, if it does."""
    try:
        radius_m = feature.shape is Shape.POINT and _radius_m(feature)
    except InputError as error:
        return dataclasses.replace(feature, fault=str(error))
    if radius_m:
        if "no_fly" not in keys and "fence" not in keys and not _is_worded_as_zone(feature):
            _log.warning(
                feature.error("it has a radius, so it is a no-fly zone; a target has sigma_m")
            )
        return dataclasses.replace(feature, shape=Shape.CIRCLE, radius_m=radius_m)
    if feature.shape is Shape.LINE:
        closes = _is_nearly_closed(feature)
    else:
        closes = feature.shape is Shape.TRACK and _might_be_zone(feature, keys)
    is_outline = len(feature.corners) > 2 and (closes or "fence" in keys)
    return feature if is_outline or feature.shape in (Shape.AREA, Shape.CIRCLE) else None


def _radius_m(feature: Feature) -> float:
    """The radius in a point's property, such as radius_km or buffer; 0 if it has none."""
    lower = {key.lower(): str(value).lower() for key, value in feature.properties.items()}
    for key, value in lower.items():
        named = _RADIUS.fullmatch(key)
        if (named or "radius" in key) and not _is_unit_key(key):
            amount = value.rstrip("abcdefghijklmnopqrstuvwxyz ")
            stated = (own for name, own in lower.items() if _is_unit_key(name))
            unit = value[len(amount) :].strip() or (named and named[1]) or next(stated, "")
            try:
                radius_m = parse_number(amount) * _UNITS_M[unit if named else key]
            except (InputError, KeyError):
                radius_m = math.nan
            in_doubt = "radius" not in key and not unit and 0 < radius_m < _LEAST_BUFFER_M
            if in_doubt or math.isnan(radius_m):
                cause = f"its {key} is not understood, and it might be a no-fly zone"
                raise feature.error(f"{cause}; give radius_m, or for a target sigma_m")
            return radius_m
    return 0.0


def _is_unit_key(key: str) -> bool:
    return bool(re.fullmatch(r"(radius_?)?(units?|uom)", key))


def _is_nearly_closed(line: Feature) -> bool:
    places = np.array(line.corners) * (1, math.cos(math.radians(line.corners[0][0])))
    length = np.hypot(*np.diff(places, axis=0).T).sum()
    return bool(math.dist(places[0], places[-1]) < _NEARLY_CLOSED * length)


def _might_be_zone(feature: Feature, keys: Collection[str]) -> bool:
    among_zones = "no_fly" in keys and not (feature.shape is Shape.POINT and "targets" in keys)
    return among_zones or feature.shape is Shape.LINE or _is_worded_as_zone(feature)


def _is_worded_as_zone(feature: Feature) -> bool:
    lower = {key.lower(): value for key, value in feature.properties.items()}
    words = (str(value) for key, value in lower.items() if _WORDED.search(key))
    return feature.kind == "fence" or bool(
        _ZONE_WORDS.search(" ".join([feature.name, *words]))
        or any(value and _ZONE_PROPERTY.match(key) for key, value in lower.items())
    )


def _fence_among(areas: list[Feature], path: Path) -> int:
    """The index of the only area that could be the fence, or of the only one named as such."""
    able = [number for number, area in enumerate(areas) if area.kind != "no_fly"]
    named = [number for number in able if _FENCE_WORDS.search(areas[number].name)]
    if len(named or able) != 1:
        found = f"{len(able)} areas; call the right one 'fence'" if able else "no area to stay in"
        raise InputError(f"{path}: it is named as the fence, but holds {found}")
    return (named or able)[0]
