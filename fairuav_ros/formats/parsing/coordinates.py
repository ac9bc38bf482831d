"""Positions in metres or in degrees, and the usual ways of mixing them up."""

import dataclasses
from collections.abc import Callable

import numpy as np

from fairuav_ros.formats.parsing.columns import Column
from fairuav_ros.formats.parsing.degrees import (
    UtmZone,
    is_utm_zone,
    looks_like_utm,
    parse_position,
    parse_utm_zone,
)
from fairuav_ros.formats.parsing.table import Table
from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.geodesy import from_utm, to_local
from fairuav_ros.mission.geometry import MAX_COORDINATE_M, Floats, Ints, Origin, Point

FARTHEST_M = 300_000.0  # from the station: no multirotor flies so far, so more is a mistake
_WIDEST_LIST_DEG = 20.0  # of one country's targets
METRES = "m metres meters"
_DEGREES = "deg degrees ° dd wgs84 dms ddm"
_POSITION = "a position (x and y, or lat and lon)"


def _coordinate(kind: str, synonyms: str, units: str, unless: str, fallbacks: str) -> Column:
    return Column(kind, synonyms, units, wanted_as=_POSITION, unless=unless, fallbacks=fallbacks)


PLACE_COLUMNS = {
    "x": _coordinate(
        "number", "east easting pos_x", METRES, "lat lon, position", "utm_x utm_e utm_easting"
    ),
    "y": _coordinate(
        "number", "north northing pos_y", METRES, "lat lon, position", "utm_y utm_n utm_northing"
    ),
    "lat": _coordinate(
        "latitude",
        "latitude",
        f"{_DEGREES} °n",
        "x y, position",
        "rx_lat rx_latitude receiver_lat gps_lat gps_latitude location_lat decimal_latitude",
    ),
    "lon": _coordinate(
        "longitude",
        "longitude long lng",
        f"{_DEGREES} °e",
        "x y, position",
        "rx_lon rx_long rx_longitude receiver_lon gps_lon gps_lng gps_long gps_longitude "
        "location_long decimal_longitude",
    ),
    "position": Column(
        "text",
        unless="x y, lat lon",
        fallbacks="coordinates coords lat_lon lat_lng lat_long utm wkt gps location",
        incidental=True,
    ),
    "zone": Column("text", "utm_zone grid_zone zone_number epsg", incidental=True),
    "band": Column("text", "zone_letter utm_band", incidental=True),
}
Blame = Callable[[int, str], InputError]  # the error for one of the positions


def check_degrees(lat: Floats, lon: Floats, blame: Blame) -> None:
    """Refuse a latitude and longitude that are not on Earth."""
    if (off_earth := (abs(lat) > 90) | (abs(lon) > 180)).any():
        row = int(off_earth.argmax())
        swapped = abs(lat[row]) <= 180 and abs(lon[row]) <= 90
        hint = "are they swapped?" if swapped else "if they are metres, call them x and y"
        raise blame(row, f"lat {lat[row]:g}, lon {lon[row]:g} is not on Earth; {hint}")


def middle(lat: Floats, lon: Floats) -> Origin:
    """The median place, also across the date line."""
    turns = (lon - lon[0] + 180) % 360 - 180
    east = (lon[0] + np.median(turns) + 180) % 360 - 180
    return Origin(round(float(np.median(lat)), 6), round(float(east), 6))


def projected(lat: Floats, lon: Floats, origin: Origin, blame: Blame) -> Floats:
    """The places in metres, (n, 2). One that is too far from the origin is refused."""
    check_degrees(lat, lon, blame)
    places = np.column_stack(to_local(origin, lat, lon))
    distances_m = np.hypot(*places.T)
    if (too_far := ~(distances_m <= FARTHEST_M)).any():
        row = int(too_far.argmax())
        other_way_m = np.hypot(*to_local(origin, float(lon[row]), float(lat[row])))
        hint = "; latitude and longitude seem swapped" if other_way_m <= FARTHEST_M else ""
        where = f"lat {lat[row]:g}, lon {lon[row]:g} is {distances_m[row] / 1000:,.0f} km"
        raise blame(row, f"{where} from the station at {origin.lat:g}, {origin.lon:g}{hint}")
    return places


def check_not_degrees(places: Floats, blame: Blame, coarse: bool, decimals: int = 1) -> None:
    """Refuse metres that look like degrees: all within half a unit, to more than `decimals`.

    A single `coarse` place is refused too if it has over three decimals, since nobody knows a
    coarse position to a tenth of a millimetre.
    """
    if len(places) and (np.sort(abs(places).max(axis=0)) <= (90, 180)).all():
        several = len(np.unique(places[:1000], axis=0)) > 1
        fine = abs(places - places.round(decimals if several else 3)).max() > 1e-9
        close = np.ptp(places, axis=0).max() < 0.5 and abs(places).min(axis=0).max() > 2
        if fine and close and (several or coarse):
            raise blame(0, "x and y look like degrees, not metres; call them lon and lat")


def utm_zones(table: Table, origin: Origin | None = None) -> dict[UtmZone, Ints]:
    """The rows in each UTM zone; none, unless the table's x and y are UTM with a zone."""
    if not table.has("x", "y", "zone"):
        return {}
    x, y = table.columns["x"], table.columns["y"]
    names = table.columns["zone"] + table.columns.get("band", "")
    on_grid = looks_like_utm(x, y)
    rows = {name: np.flatnonzero(on_grid & (names == name)) for name in set(names[on_grid])}
    if not any(map(is_utm_zone, rows)):
        return {}
    zones: dict[UtmZone, Ints] = {}
    for name, own in sorted(rows.items()):
        try:
            zone = parse_utm_zone(name, y[own[0]], origin.lat if origin else None)
        except InputError as error:
            raise table.error(own[0], str(error)) from None
        zones[zone] = np.union1d(zones.get(zone, own), own)
    return zones


def with_one_position(table: Table, origin: Origin | None, station: Point | None = None) -> Table:
    """The table with either x and y, or lat and lon, however it gave its positions.

    One with both is read by its degrees if there is an origin to meet, or if its metres are far
    from `station` and so on some other grid.
    """
    columns = {name: own for name, own in table.columns.items() if name not in PLACE_COLUMNS}
    if table.has("x", "y") and table.has("lat", "lon"):
        far = station is not None and len(_far_rows(table, station)) > 0
        names = ("lat", "lon") if origin or far else ("x", "y")
    else:
        names = ("x", "y") if table.has("x", "y") else ("lat", "lon")
    near_lat = origin.lat if origin else None
    degrees = np.full((2, len(table)), np.nan)
    if names == ("x", "y") and (zones := utm_zones(table, origin)):
        for zone, rows in zones.items():
            degrees[:, rows] = from_utm(*zone, table.columns["x"][rows], table.columns["y"][rows])
    elif table.has(*names):
        return table.without(*(name for name in PLACE_COLUMNS if name not in names))
    else:
        for row, text in enumerate(table.columns["position"]):
            try:
                degrees[:, row] = parse_position(text, near_lat) if text else np.nan
            except InputError as error:
                raise table.error(row, str(error)) from None
    return dataclasses.replace(table, columns=columns | {"lat": degrees[0], "lon": degrees[1]})


def table_places(
    table: Table, origin: Origin | None, station: Point | None = None, recorded: bool = False
) -> tuple[Floats, Origin | None]:
    """The places in metres, (rows, 2), and the origin: the given one, or else their middle.

    `station` is given if the places are coarse positions. The metres of a `recorded` mission are
    never suspected of being degrees.
    """
    table = with_one_position(table, origin, station)
    names = ("x", "y") if table.has("x") else ("lat", "lon")
    for name in names:
        if (blank := np.isnan(table.columns[name])).any():
            cause = f"{name} has no number" if name in table.headers else "it has no position"
            raise table.error(blank.argmax(), cause)
    places = np.column_stack([table.columns[name] for name in names])
    if table.has("lat") and len(table):
        lat, lon = places.T
        check_degrees(lat, lon, table.error)
        origin = origin or middle(lat, lon)
        places = projected(lat, lon, origin, table.error)
    elif len(table) and not recorded:
        check_not_degrees(places, table.error, coarse=station is not None)
        _check_not_wide_degrees(table, places, coarse=station is not None)
        if origin and len(far := _far_rows(table, (0, 0))):
            raise table.error(
                far[0], "x and y must be metres from the station; give lat and lon, or UTM's zone"
            )
    if (too_far := (abs(places) > MAX_COORDINATE_M).any(axis=1)).any():
        raise table.error(too_far.argmax(), "x and y must be within 10,000 km")
    return places, origin


def _check_not_wide_degrees(table: Table, places: Floats, coarse: bool) -> None:
    """Refuse a GIS's X and Y that are degrees, and span too much for `check_not_degrees`.

    As metres, they would be given to the millimetre or better, though they lie in a tiny patch:
    for coarse positions one smaller than their error, and for others one far from the origin.
    """
    if table.headers["x"].lower() != "x" or (np.sort(abs(places).max(axis=0)) > (90, 180)).any():
        return
    span, offset = np.ptp(places, axis=0).max(), abs(places).min(axis=0).max()
    tiny = span < _WIDEST_LIST_DEG and offset > 2 if coarse else span < min(offset / 4, 5)
    if tiny and span > 0 and abs(places - places.round(2 if coarse else 3)).max() > 1e-9:
        raise table.error(
            0,
            "x and y look like degrees, not metres; call them lon and lat, "
            "or if they are metres, x_m and y_m",
        )


def _far_rows(table: Table, station: Point) -> Ints:
    distances_m = np.hypot(table.columns["x"] - station[0], table.columns["y"] - station[1])
    return np.flatnonzero(distances_m > FARTHEST_M)
