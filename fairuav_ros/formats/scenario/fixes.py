"""Tracking data, such as Movebank's or Argos's: an animal is a target, at its newest good fix."""

import dataclasses
import logging
import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from fairuav_ros.formats.clock import CLOCK_COLUMNS, row_times_s, time_text
from fairuav_ros.formats.common_columns import TAG_COLUMNS
from fairuav_ros.formats.maps.feature import Feature
from fairuav_ros.formats.parsing.columns import Column, Names, TableLayout
from fairuav_ros.formats.parsing.coordinates import METRES, PLACE_COLUMNS, with_one_position
from fairuav_ros.formats.parsing.table import Table, TableText
from fairuav_ros.formats.parsing.times import DAY_S
from fairuav_ros.formats.usable_rows import Mask, far_out, no_fix, without_rows
from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.geometry import Floats, Ints, Origin
from fairuav_ros.mission.scenario import DEFAULT_SIGMA_M
from fairuav_ros.mission.zones import listed_names


def _optional(kind: str, names: str, units: str = "") -> Column:
    """A column with these names, the best first."""
    return Column(kind, units=units, fallbacks=names, incidental=True)


# The first of these that is not blank names a fix's animal. Only "animal" is plainly that.
_NAME_COLUMNS = {
    "animal": _optional(
        "text", "individual_local_identifier individual_id animal_id deploy_id bird_id animal_name"
    ),
    "id": _optional("text", "id target target_id target_name name label tag tag_id beacon"),
    "device": _optional(
        "text",
        "tag_local_identifier ptt ptt_id platform_id_no platform_id platform collar_id collar "
        "device_name device_id transmitter individual",
    ),
}
_OUTLIERS = ("manually_marked_outlier", "algorithm_marked_outlier", "import_marked_outlier")
FIX_COLUMNS = {
    **_NAME_COLUMNS,
    "time_s": CLOCK_COLUMNS["time_s"],
    "date": dataclasses.replace(CLOCK_COLUMNS["date"], incidental=False),  # a bad one spoils a fix
    **PLACE_COLUMNS,
    **TAG_COLUMNS,
    "sigma_m": _optional("number", "sigma_m sigma", METRES),
    "error_m": _optional(
        "number",
        "argos_error_radius error_radius location_error_numerical "
        "eobs_horizontal_accuracy_estimate gps_horizontal_accuracy_estimate horizontal_error "
        "accuracy uncertainty",
        METRES,
    ),
    "long_axis_m": _optional(
        "number", "argos_semi_major error_semi_major_axis semi_major_axis semi_major smaj", METRES
    ),
    "dop": _optional("number", "gps_hdop hdop gps_dop dop gps_pdop pdop"),
    "argos_class": _optional(
        "text", "argos_lc lc loc_quality location_quality location_class loc_class quality class"
    ),
    "signal": _optional("text", "rssi_dbm rssi rss snr"),
    **{name: _optional("text", name) for name in ("visible", *_OUTLIERS)},
}
# Wildlife Computers' Fastloc files have a column Id for each satellite.
FIX_LAYOUTS = [TableLayout((r"^name,day,time.*hauled out",), {"animal": "name"})]
# The error that 68% of the fixes of each Argos class kept within, on seals at sea (Costa and
# others, PLoS ONE 5(1), e8677, 2010). It serves as the deviation, as such errors have long tails.
_ARGOS_M = {"3": 490.0, "2": 1010.0, "1": 1200.0, "0": 4180.0, "A": 6190.0, "B": 10_280.0}
_ARGOS_SIGNS = re.compile(r"(?i)argos|\blc\b|loc(ation)?\W*_?(quality|class)|ptt|platform|radius")
_POOR_CLASSES = ("0", "A", "B")  # for which Argos states no bound
_GPS_M_PER_DOP = 10.0  # a collar's error under trees, for each unit of dilution of precision
_log = logging.getLogger(__name__)


def newest_fixes(text: TableText, origin: Origin | None) -> Table | None:
    """A table of targets with a row for each animal; None if the table does not list fixes.

    It does if it has times, and its rows have no ids of their own but those of animals or tags.
    """
    present = text.named(FIX_COLUMNS)
    has_places = "position" in present or present >= {"lat", "lon"} or present >= {"x", "y"}
    if not (has_places and present & CLOCK_COLUMNS.keys() and _lists_fixes(text, present)):
        return None
    if not len(fixes := text.read(FIX_COLUMNS, growing=True)):
        return None
    fixes = with_one_position(fixes.without("x", "y") if fixes.has("lat", "lon") else fixes, origin)
    # A GPS has a quality too, with the same letters and digits.
    is_argos = _ARGOS_SIGNS.search(" ".join(fixes.headers.values()))
    fixes = fixes if is_argos else fixes.without("argos_class")
    columns = {**fixes.columns, "id": _animals(fixes), "time_s": row_times_s(fixes)}
    if fixes.has("lon"):  # Argos counts longitudes from 0 to 360
        columns["lon"] = columns["lon"] - 360 * (abs(columns["lon"] - 270) < 90)
    fixes = dataclasses.replace(fixes, columns=columns)
    animals = dict.fromkeys(filter(None, columns["id"].tolist()))
    good = without_rows(fixes, _faults(fixes))
    newest = good[_newest_rows(good)]
    far = far_out(newest, np.ones(len(newest), bool), origin, near_share=0)
    near, far_ids = newest[~far], newest.columns["id"][far].tolist()
    _report(near, len(fixes))
    if lost := [own for own in animals if own not in newest.columns["id"]]:
        _log.warning(f"{text.path}: left out {listed_names(lost)}, with no good fix")
    if far_ids:
        _log.warning(f"{text.path}: left out {listed_names(far_ids)}, last fixed over 300 km away")
    return dataclasses.replace(near, columns={**near.columns, "sigma_m": _sigmas_m(near)})


def warn_of_fixes(features: Sequence[Feature], path: Path) -> None:
    """Say so if a map's points are fixes, as only a table's are brought down to the newest."""
    names = Names({"animal": _NAME_COLUMNS["animal"]})
    keys = [key for key in (features[0].properties if features else ()) if names.meaning(key)[0]]
    if keys and len({str(own.properties.get(keys[0])) for own in features}) < len(features):
        _log.warning(
            f"{path}: points share their {keys[0]!r}, but each is taken for a target; "
            "if they are an animal's fixes, give them as a table"
        )


def _lists_fixes(text: TableText, present: Collection[str]) -> bool:
    if not (names := [name for name in _NAME_COLUMNS if name in present]):
        _log.warning(
            f"{text.path}: it has times, but each row is taken for a target; "
            "if the rows are fixes of animals, name those in a column 'id'"
        )
        return False
    if "id" not in names:
        return True
    if names == ["id"] and "signal" in present:
        return False  # a log of readings, whose positions are the receiver's
    ids = text.read(_NAME_COLUMNS, growing=True).columns[names[0]].tolist()
    return len(set(filter(None, ids))) < sum(map(bool, ids)) or not any(ids)


def _animals(fixes: Table) -> NDArray[np.object_]:
    name = next(
        (own for own in _NAME_COLUMNS if fixes.has(own) and (fixes.columns[own] != "").any()), None
    )
    if name is None:
        raise InputError(f"{fixes.path}: no row names its animal or tag")
    return np.where(fixes.columns[name] == "NA", "", fixes.columns[name])


def _faults(fixes: Table) -> dict[str, Mask]:
    def says(name: str, *words: str) -> Mask:
        cells = fixes.columns.get(name, np.full(len(fixes), ""))
        return np.isin(cells, [cell for cell in set(cells.tolist()) if cell.lower() in words])

    marked = [says(name, "true", "t", "1") for name in _OUTLIERS]
    return {
        "with no fix": no_fix(fixes),
        # In Movebank, a fix that its owner has called valid is visible, whatever marks it has.
        "marked as outliers": says("visible", "false", "f", "0")
        | (np.any(marked, axis=0) & ~says("visible", "true", "t", "1")),
        "of the invalid Argos class Z": says("argos_class", "z"),
        "of no animal": fixes.columns["id"] == "",
        "with no time": np.isnan(fixes.columns["time_s"]),
    }


def _newest_rows(fixes: Table) -> Ints:
    """Each animal's newest fix. A poor one gives way to a better one from the day before it."""
    time_s, rows = fixes.columns["time_s"], defaultdict(list)
    poor = np.isin(fixes.columns.get("argos_class", np.full(len(fixes), "")), _POOR_CLASSES)
    for row, animal in enumerate(fixes.columns["id"].tolist()):
        rows[animal].append(row)
    chosen = []
    for own in map(np.array, rows.values()):
        recent = own[time_s[own] >= time_s[own].max() - DAY_S]
        chosen.append(recent[np.lexsort((time_s[recent], ~poor[recent]))[-1]])
    return np.array(chosen)


def _sigmas_m(fixes: Table) -> Floats:
    """A stated sigma_m; else the most that a fix's figures imply, and no less than the default.

    The default allows for the animal's moving on since then, which no fix tells.
    """
    blank = np.full(len(fixes), np.nan)
    stated, error_m, long_axis_m, dop = (
        fixes.columns.get(name, blank) for name in ("sigma_m", "error_m", "long_axis_m", "dop")
    )
    by_class_m = [_ARGOS_M.get(own, np.nan) for own in fixes.columns.get("argos_class", blank)]
    # Argos draws its ellipse at the square root of two deviations.
    implied_m = [by_class_m, error_m, long_axis_m / np.sqrt(2), dop * _GPS_M_PER_DOP]
    return np.where(stated > 0, stated, np.fmax.reduce(implied_m, initial=DEFAULT_SIGMA_M))


def _report(newest: Table, count: int) -> None:
    time_s = newest.columns["time_s"]
    oldest = time_s.argmin()
    _log.warning(
        f"{newest.path}: its {count:,} rows are read as fixes, and each animal as a target at its "
        f"newest good one: {listed_names(newest.columns['id'].tolist())}. The oldest of those, of "
        f"{newest.columns['id'][oldest]!r}, is from {time_text(time_s[oldest])}"
    )
