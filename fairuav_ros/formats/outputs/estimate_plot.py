"""A picture of estimates: the track coloured by signal strength, and the 95% ellipse."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from fairuav_ros.formats.outputs.exports import STATE_WORDS
from fairuav_ros.formats.outputs.plots import save_figure
from fairuav_ros.mission.readings import Estimate, Readings

_MOST_PANELS = 12
_MOST_DOTS = 5_000  # in a panel
_RED = "#d7191c"
_TRACK: dict[str, Any] = {"color": "0.75", "linewidth": 0.6, "zorder": 1}
_ELLIPSE: dict[str, Any] = {"color": _RED, "linewidth": 1.5, "zorder": 3}
_CROSS: dict[str, Any] = {"color": _RED, "marker": "+", "ms": 13, "mew": 2, "linestyle": ""}


def plot_estimates(path: Path, estimates: Sequence[Estimate], readings: Readings) -> None:
    """Draw a panel for each target that was heard; of many, for those heard the most."""
    heard = [estimate for estimate in estimates if estimate.readings] or list(estimates)
    shown = sorted(heard, key=lambda estimate: -estimate.readings)[:_MOST_PANELS]
    columns = len(shown) if len(shown) <= 3 else math.ceil(math.sqrt(len(shown)))
    rows, inches = math.ceil(len(shown) / columns), 6.5 if columns == 1 else 4.2
    figure = Figure(figsize=(1.15 * inches * columns, inches * rows + 0.4), layout="constrained")
    for number, estimate in enumerate(sorted(shown, key=heard.index), 1):
        own = readings[readings.target == estimate.target]
        _draw(figure, figure.add_subplot(rows, columns, number), estimate, own)
    if len(shown) < len(heard):
        figure.suptitle(f"The {len(shown)} most heard of {len(heard):,} targets")
    keys = [Line2D([], [], **style) for style in (_TRACK, _CROSS, _ELLIPSE)]
    labels = "track", "estimate", "95% ellipse"
    # A blank label keeps the legend's room, as Matplotlib 3.6 has no "outside lower center".
    figure.supxlabel(" ", fontsize=20)
    figure.legend(keys, labels, loc="lower center", ncols=3, frameon=False)
    save_figure(figure, path)


def _draw(figure: Figure, panel: Axes, estimate: Estimate, readings: Readings) -> None:
    readings = readings[np.argsort(readings.time_s, kind="stable")]
    readings = readings[:: 1 + len(readings) // _MOST_DOTS]
    for receiver in set(readings.receiver.tolist()):
        panel.plot(*readings.position[readings.receiver == receiver, :2].T, **_TRACK)
    readings = readings[np.argsort(readings.rssi_dbm)]  # the strongest on top
    x, y, _ = readings.position.T
    dots = panel.scatter(x, y, c=readings.rssi_dbm, s=16, zorder=2)
    figure.colorbar(dots, ax=panel, label="signal strength, dB", shrink=0.85)
    ellipse = estimate.ellipse(72)
    panel.plot(*np.vstack([ellipse, ellipse[:1]]).T, **_ELLIPSE)
    panel.plot(*estimate.position[:2], **_CROSS)
    verdict = STATE_WORDS.get(estimate.state, f"within {estimate.axes()[0]:,.0f} m")
    panel.set_title(f"{estimate.target[:30]}: {verdict}", parse_math=False)
    panel.set(xlabel="east, m", ylabel="north, m")
    panel.axis("equal")
