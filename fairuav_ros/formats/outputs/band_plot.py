"""A picture of a receiver's band: its noise, its carriers, and the tags in it."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from fairuav_ros.formats.outputs.plots import save_figure
from fairuav_ros.mission.tags import Tag
from fairuav_ros.receivers.reports import Detection, Spectrum

_MOST_POINTS = 1500  # of a curve: about one for each pixel
_MOST_LABELS = 40
_LISTED, _UNLISTED, _UNHEARD = "#1a9641", "#d7191c", "0.45"
_LABEL: dict[str, Any] = {"fontsize": 8, "rotation": 90, "ha": "center", "parse_math": False}
_LABEL |= {"textcoords": "offset points"}


def plot_band(
    path: Path, spectrum: Spectrum, tags: Sequence[Tag], latest: Mapping[str, Detection]
) -> None:
    """Draw the spectrum, with each tag's latest pulse, and the listed tags that were not heard."""
    figure = Figure(figsize=(12, 5.5), layout="constrained")
    axes = figure.add_subplot()
    starts = np.arange(
        0, len(spectrum.frequencies_mhz), 1 + len(spectrum.usual_dbm) // _MOST_POINTS
    )
    for levels_dbm, label, colour in (
        (spectrum.highest_dbm, "highest: pulses and bursts", "#fdae61"),
        (spectrum.usual_dbm, "usual: noise and carriers", "#2c7bb6"),
    ):
        peaks_dbm = np.maximum.reduceat(levels_dbm, starts)
        axes.plot(spectrum.frequencies_mhz[starts], peaks_dbm, colour, linewidth=0.8, label=label)
    floor_dbm = float(np.median(spectrum.usual_dbm))
    heard = sorted(latest.values(), key=lambda own: -own.rssi_dbm)
    groups = {
        ("listed", _LISTED, "o"): [_point(own) for own in heard if own.listed],
        ("not listed", _UNLISTED, "D"): [_point(own) for own in heard if not own.listed],
        ("listed, not heard", _UNHEARD, "x"): [
            (tag.id, tag.frequency_mhz, floor_dbm - 4)
            for tag in tags
            if tag.frequency_mhz and tag.id not in latest
        ],
    }
    for (label, colour, marker), points in groups.items():
        if points:
            _, frequencies_mhz, levels = zip(*points, strict=True)
            axes.scatter(
                frequencies_mhz, levels, s=28, c=colour, marker=marker, label=label, zorder=3
            )
        side, edge = (-6, "top") if colour == _UNHEARD else (6, "bottom")
        for name, mhz, level in points[:_MOST_LABELS]:
            axes.annotate(name[:20], (mhz, level), (0, side), color=colour, va=edge, **_LABEL)
    top_dbm = max([spectrum.highest_dbm.max(), *(own.rssi_dbm for own in heard)])
    room_db = 0.25 * (top_dbm - floor_dbm) + 2
    axes.set(xlabel="frequency, MHz", ylabel="level, dB", xmargin=0.01)
    axes.set_ylim(floor_dbm - 4 - room_db, top_dbm + room_db)
    axes.ticklabel_format(useOffset=False)
    axes.grid(alpha=0.3)
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=5, frameon=False)
    save_figure(figure, path)


def _point(heard: Detection) -> tuple[str, float, float]:
    return heard.target, heard.frequency_mhz or 0.0, heard.rssi_dbm
