"""A picture of estimates: the track coloured by signal strength, bearings, and the ellipse."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fairuav_ros.formats.outputs.exports import STATE_WORDS
from fairuav_ros.formats.outputs.plots import save_figure
from fairuav_ros.localization.readings.turns import with_turn_bearings
from fairuav_ros.mission.antenna import OMNI, Antenna
from fairuav_ros.mission.readings import NO_TARGET, Estimate, Readings

_MOST_PANELS = 12
_MOST_DOTS, _MOST_RAYS = 5_000, 60  # in a panel
_RAY_LENGTH = 1.3  # of the distance to the estimate
_RED = "#d7191c"
_TRACK: dict[str, Any] = {"color": "0.75", "linewidth": 0.6, "zorder": 1}
_BEARING: dict[str, Any] = {"color": "#2c7bb6", "linewidth": 0.9, "alpha": 0.8, "zorder": 1}
_ELLIPSE: dict[str, Any] = {"color": _RED, "linewidth": 1.5, "zorder": 3}
_CROSS: dict[str, Any] = {"color": _RED, "marker": "+", "ms": 13, "mew": 2, "linestyle": ""}


def plot_estimates(
    path: Path, estimates: Sequence[Estimate], readings: Readings, antenna: Antenna = OMNI
) -> None:
    """Draw a panel for each target of which there is news; of many, for those heard the most."""
    heard = [e for e in estimates if e.readings or e.places] or list(estimates)
    shown = sorted(heard, key=lambda estimate: -estimate.readings)[:_MOST_PANELS]
    columns = len(shown) if len(shown) <= 3 else math.ceil(math.sqrt(len(shown)))
    rows, inches = math.ceil(len(shown) / columns), 6.5 if columns == 1 else 4.2
    figure = Figure(figsize=(1.15 * inches * columns, inches * rows + 0.4), layout="constrained")
    keys: dict[str, Artist] = {}
    for number, estimate in enumerate(sorted(shown, key=heard.index), 1):
        own = readings[readings.target == (estimate.target if estimate.readings else NO_TARGET)]
        panel = figure.add_subplot(rows, columns, number)
        _draw(figure, panel, estimate, with_turn_bearings(own, antenna))
        handles, labels = panel.get_legend_handles_labels()
        keys |= dict(zip(labels, handles, strict=True))
    if len(shown) < len(heard):
        figure.suptitle(f"The {len(shown)} most heard of {len(heard):,} targets")
    # A blank label keeps the legend's room, as Matplotlib 3.6 has no "outside lower center".
    figure.supxlabel(" ", fontsize=20)
    figure.legend(keys.values(), keys, loc="lower center", ncols=len(keys), frameon=False)
    save_figure(figure, path)


def _draw(figure: Figure, panel: Axes, estimate: Estimate, readings: Readings) -> None:
    _draw_bearings(panel, estimate, readings[np.isfinite(readings.bearing_deg)])
    on_track = np.isfinite(readings.rssi_dbm) | ~readings.heard
    readings = readings[on_track][np.argsort(readings.time_s[on_track], kind="stable")]
    readings = readings[:: 1 + len(readings) // _MOST_DOTS]
    for receiver in set(readings.receiver.tolist()):
        panel.plot(*readings.position[readings.receiver == receiver, :2].T, label="track", **_TRACK)
    if readings.heard.any():
        readings = readings[np.argsort(readings.rssi_dbm)]  # the strongest on top
        x, y, _ = readings.position.T
        dots = panel.scatter(x, y, c=readings.rssi_dbm, s=16, zorder=2)
        figure.colorbar(dots, ax=panel, label="signal strength, dB", shrink=0.85)
    if estimate.places:
        panel.plot(*np.transpose(estimate.places), ".", color=_RED, ms=3, label="may be here")
    ellipse = estimate.ellipse(72)
    panel.plot(*estimate.position[:2], label="estimate", **_CROSS)
    panel.plot(*np.vstack([ellipse, ellipse[:1]]).T, label="95% ellipse", **_ELLIPSE)
    verdict = STATE_WORDS.get(estimate.state, f"within {estimate.axes()[0]:,.0f} m")
    verdict = verdict if estimate.readings else "never heard"
    panel.set_title(f"{estimate.target[:30]}: {verdict}", parse_math=False)
    panel.set(xlabel="east, m", ylabel="north, m")
    panel.axis("equal")


def _draw_bearings(panel: Axes, estimate: Estimate, readings: Readings) -> None:
    """A ray from each place where one was taken, to a little beyond the estimate."""
    for reading in readings[:: 1 + len(readings) // _MOST_RAYS]:
        start = np.array([reading.x, reading.y])
        length_m = max(_RAY_LENGTH * math.dist(start, estimate.position[:2]), estimate.axes()[1])
        angle = math.radians(reading.bearing_deg)
        end = start + length_m * np.array([math.sin(angle), math.cos(angle)])
        line = np.transpose([start, end])
        panel.plot(*line, marker="^", markevery=[0], label="bearing", **_BEARING)
