"""Positions for a log that has only times, from a GPS track or a flight log."""

import dataclasses
import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import tzinfo
from pathlib import Path

import numpy as np

from fairuav_ros.formats.clock import DATED_S, from_zone, row_times_s, time_text
from fairuav_ros.formats.logs.clock_error import lag_by_signal_s
from fairuav_ros.formats.logs.flight_log import TRACK_COLUMNS, read_flight_table, with_fixes_only
from fairuav_ros.formats.maps.files import is_map
from fairuav_ros.formats.maps.gpx import gpx_track
from fairuav_ros.formats.parsing.coordinates import table_places
from fairuav_ros.formats.parsing.table import Table
from fairuav_ros.formats.parsing.times import DAY_S
from fairuav_ros.formats.usable_rows import Mask, without_rows
from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.geometry import Floats

_TAKEN = ("x", "y", "lat", "lon", "z", "altitude", "amsl", "heading_deg")
_ANGLES = ("lon", "heading_deg")
# A longer gap is a loss of the fix or of the link, in which the receiver may have gone anywhere.
_LONGEST_GAP_S, _LONGEST_GAP_STEPS = 10.0, 4
# But a handheld GPS logs nothing while it stands still.
_STANDING_M, _LONGEST_STAND_S = 30.0, 600.0
# The offsets of time zones from UTC, in hours: whole ones first, as most zones have those.
_ZONES_H = [
    sign * h for h in (*range(1, 15), 3.5, 4.5, 5.5, 5.75, 6.5, 9.5, 10.5) for sign in (-1, 1)
]
_AS_WELL = 0.85  # of the readings that one shift puts on the track: another with as many fits too
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class TrackFiles:
    """Where a log's positions come from, and how its clock relates to theirs."""

    paths: Sequence[Path]
    zone: tzinfo | None = None  # of the log's times, where they name none
    offset_s: float = 0.0  # to add to the log's times
    chosen: Mapping[str, str] | None = None  # the user's choice for any of TRACK_COLUMNS


def placed_on_track(log: Table, files: TrackFiles) -> Table:
    """The log with the track's position at each row's time. Rows off the track are left out."""
    if not len(log):
        raise InputError(f"{log.path}: it holds no readings")
    track = _read_tracks(files)
    track_s, places = track.columns["time_s"], table_places(track, None)[0]
    time_s = _times_s(log, track, files)
    on_track = _coverage(track_s, places)
    _check_overlap(log, time_s, track, on_track, files)
    columns, headers = {**log.columns, "time_s": time_s}, dict(log.headers)
    for name in (name for name in _TAKEN if track.has(name) and not log.has(name)):
        if (known := ~np.isnan(track.columns[name])).any():
            columns[name] = _interpolated(time_s, track_s[known], track.columns[name][known], name)
            headers[name] = f"{track.headers[name]} (track)"
    faults = {"with no time": np.isnan(time_s), "at a time that the track lacks": ~on_track(time_s)}
    log = without_rows(dataclasses.replace(log, columns=columns, headers=headers), faults)
    if lag_s := lag_by_signal_s(log, track_s, places):
        _log.warning(
            f"{log.path}: its clock looks shifted: the signals fit the track much better with "
            f"--time-offset {files.offset_s + lag_s:.0f}"
        )
    return log


def _read_tracks(files: TrackFiles) -> Table:
    """The files' points as one table, in order of time, with the columns that all of them have."""
    tracks = [_read_track(path, files.chosen) for path in files.paths]
    names = [name for name in ("time_s", *_TAKEN) if all(own.has(name) for own in tracks)]
    if not {"x", "lat"} & set(names):
        raise InputError(f"{tracks[0].path}: the tracks must all be in degrees, or all in metres")
    columns = {name: np.concatenate([own.columns[name] for own in tracks]) for name in names}
    lines = np.concatenate([own.lines for own in tracks])
    track = dataclasses.replace(tracks[0], lines=lines, columns=columns)
    if len(track := track[np.unique(columns["time_s"], return_index=True)[1]]) < 2:
        raise InputError(f"{track.path}: a track needs points at two times at least")
    return track


def _read_track(path: Path, chosen: Mapping[str, str] | None) -> Table:
    track = gpx_track(path) if is_map(path) else read_flight_table(path, TRACK_COLUMNS, chosen)
    if len(vehicles := set(track.columns.get("receiver", ()))) > 1:
        raise InputError(f"{path}: it holds {len(vehicles)} vehicles; give the receiver's alone")
    track = with_fixes_only(track.without("x", "y") if track.has("lat", "lon") else track)
    time_s = _spread(row_times_s(track))
    track = dataclasses.replace(track, columns={**track.columns, "time_s": time_s})
    return without_rows(track, {"with no time": np.isnan(time_s)})


def _spread(time_s: Floats) -> Floats:
    """Points that a clock of whole seconds gave the same time, spread over their second."""
    if (time_s % 1 > 0).any() or not (np.diff(time_s) >= 0).all():
        return time_s
    _, first, rows, counts = np.unique(time_s, True, True, True)
    return np.asarray(time_s + (np.arange(len(time_s)) - first[rows]) / counts[rows])


def _times_s(log: Table, track: Table, files: TrackFiles) -> Floats:
    """The log's times on the track's clock. A time of day is put on the other file's day."""
    time_s, middle_s = row_times_s(log), float(np.median(track.columns["time_s"]))
    if np.isnan(time_s).all():
        raise InputError(f"{log.path}: --track needs its times; name them with --column time=NAME")
    dateless = (log.clocks and np.nanmedian(time_s) < DATED_S and files.offset_s < DATED_S) or (
        track.clocks and middle_s < DATED_S
    )

    def days_apart_s(times_s: Floats) -> float:
        return DAY_S * round((middle_s - np.nanmedian(times_s)) / DAY_S) if dateless else 0.0

    if files.zone and not _may_be_local(log):
        _log.warning(f"{log.path}: --time-zone is not used, as its times are not local ones")
    elif files.zone:
        time_s = from_zone(time_s + max(days_apart_s(time_s), 0), files.zone)
    time_s = time_s + files.offset_s
    return time_s + days_apart_s(time_s)


def _may_be_local(log: Table) -> bool:
    """Whether its times are dates or times of day that name no zone."""
    return bool(log.clocks) and not any(log.clocks.values())


def _coverage(track_s: Floats, places: Floats) -> Callable[[Floats], Mask]:
    """The function that tells at which times the track knows the position."""
    steps_s, steps_m = np.diff(track_s), np.hypot(*np.diff(places, axis=0).T)
    longest_s = max(_LONGEST_GAP_S, _LONGEST_GAP_STEPS * float(np.median(steps_s)))
    bridged = (steps_s <= longest_s) | ((steps_m <= _STANDING_M) & (steps_s <= _LONGEST_STAND_S))
    legs = np.concatenate([[False], bridged, [False]])

    def on_track(times_s: Floats) -> Mask:
        before, after = (np.searchsorted(track_s, times_s, side) for side in ("left", "right"))
        return np.asarray(legs[before] | (after > before))

    return on_track


def _check_overlap(
    log: Table, time_s: Floats, track: Table, on_track: Callable[[Floats], Mask], files: TrackFiles
) -> None:
    """Refuse a log that misses the track, and warn of one that would fit in another time zone."""
    share, sample_s = on_track(time_s).mean(), time_s[:: len(time_s) // 10_000 + 1]
    shares = np.array([on_track(sample_s + 3600 * hours).mean() for hours in _ZONES_H])
    shift_s = 3600 * _ZONES_H[np.argmax(shares >= _AS_WELL * shares.max())]
    zone_unknown = _may_be_local(log) and not (files.zone or files.offset_s)
    if share < _AS_WELL * shares.max():
        remedy = f"They look shifted by {abs(shift_s) / 3600:g} h: give "
        if zone_unknown:
            hours, minutes = divmod(round(abs(shift_s) / 60), 60)
            zone = f"{'+' if shift_s < 0 else '-'}{hours:02}:{minutes:02}"
            remedy += f"--time-zone {zone} if the log is in local time, or else "
        remedy += f"--time-offset {files.offset_s + shift_s:.0f}"
    elif not share:
        together_s = files.offset_s + track.columns["time_s"][0] - np.nanmin(time_s)
        remedy = f"If they began together, give --time-offset {together_s:.0f}"
    elif zone_unknown and shares.max() > share / 2:
        remedy = "Its times are taken as UTC, but would fit in another zone too: give --time-zone"
    else:
        return
    log_span, track_span = (
        f"from {time_text(float(np.nanmin(own)))} to {time_text(float(np.nanmax(own)))}"
        for own in (time_s, track.columns["time_s"])
    )
    message = f"it runs {log_span}, and the track {track.path} {track_span}. {remedy}"
    if not share:
        raise InputError(f"{log.path}: its times and the track's do not overlap: {message}")
    _log.warning(f"{log.path}: {message}")


def _interpolated(time_s: Floats, known_s: Floats, values: Floats, name: str) -> Floats:
    if name not in _ANGLES:
        return np.asarray(np.interp(time_s, known_s, values))
    return np.asarray(np.interp(time_s, known_s, np.unwrap(values, period=360)) + 180) % 360 - 180
