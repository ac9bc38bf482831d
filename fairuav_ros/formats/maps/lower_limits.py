"""The height at which a zone starts, as ED-269, ED-318 and GIS exports of airspace state it."""

import re
from collections.abc import Iterator, Mapping

from fairuav_ros.formats.parsing.raster import FOOT_M
from fairuav_ros.mission.zones import LowerLimit

_LIMIT = re.compile(r"(?:lower|floor)(?:limit|val|alt|altitude)?(m|meters|metres|ft|feet)?")
_UNIT = re.compile(r"uom(dimensions)?|units?|lower(limit)?(uom|units?)")
_REFERENCE = re.compile(r"lower(limit)?(vertical)?(ref|reference|code)")
_AMOUNT = re.compile(r"(fl)?\s*(\d+(?:\.\d+)?)\s*(m|ft)?\b\s*([a-z]*)[^\w(]*")
_UNITS_M = {"m": 1.0, "meters": 1.0, "metres": 1.0, "ft": FOOT_M, "feet": FOOT_M}
_ABOVE_SEA = {"agl": False, "gnd": False, "sfc": False, "amsl": True, "msl": True, "alt": True}
# A flight level is a pressure. Very cold air lowers it by a fifth, and a deep low by 600 m more.
_COLD_SHARE, _DEEP_LOW_M = 0.8, 600.0


def lower_limit(properties: Mapping[str, object]) -> LowerLimit | None:
    """The lowest that the properties state; None if any lacks a known unit or reference."""
    pairs = list(_flattened(properties))
    units, references = (
        {text for key, text in pairs if pattern.fullmatch(key)} for pattern in (_UNIT, _REFERENCE)
    )
    limits = [
        _limit(text, {named[1]} if named[1] else units, references)
        for key, text in pairs
        if (named := _LIMIT.fullmatch(key))
    ]
    known = [limit for limit in limits if limit is not None]
    if len(known) < len(limits) or len({limit.above_sea for limit in known}) != 1:
        return None
    return min(known)


def _limit(text: str, units: set[str], references: set[str]) -> LowerLimit | None:
    if (parts := _AMOUNT.fullmatch(text)) is None:
        return None
    amount = float(parts[2])
    if parts[1] or units == {"fl"}:
        return LowerLimit(_COLD_SHARE * 100 * FOOT_M * amount - _DEEP_LOW_M, above_sea=True)
    units, references = {parts[3]} if parts[3] else units, {parts[4]} if parts[4] else references
    if len(units) != 1 or len(references) != 1:
        return None
    unit_m, above_sea = _UNITS_M.get(min(units)), _ABOVE_SEA.get(min(references))
    return None if unit_m is None or above_sea is None else LowerLimit(amount * unit_m, above_sea)


def _flattened(properties: Mapping[str, object], depth: int = 2) -> Iterator[tuple[str, str]]:
    """Each key in bare letters, with its value in lower case, also of the objects within."""
    for key, value in properties.items():
        bare = re.sub(r"[\W_]", "", key.lower())
        if isinstance(value, dict) and depth and not _LIMIT.fullmatch(bare):
            yield from _flattened(value, depth - 1)
        elif value is not None:
            yield bare, str(value).strip().lower()
