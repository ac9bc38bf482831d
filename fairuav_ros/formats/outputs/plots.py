"""Pictures of a plan, of a vehicle's profile and of a calibration."""

import io
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure

from fairuav_ros.airspace.surface import surface_of
from fairuav_ros.formats.parsing.files import write_atomically
from fairuav_ros.localization.calibration.fit import Fit
from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.flight_log import STEP_S, Sortie
from fairuav_ros.mission.geometry import Floats
from fairuav_ros.mission.plan import Plan, Route, Waypoint
from fairuav_ros.mission.profile import Profile
from fairuav_ros.mission.scenario import Scenario
from fairuav_ros.mission.settings import Flight
from fairuav_ros.mission.terrain import Terrain

_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#6a51c4", "#56b4e9", "#8c6d31")
_RED = "#b3261e"
_RELIEF = LinearSegmentedColormap.from_list("relief", ["#b9d3b0", "#f3efd5", "#cdb59b"])
_BELOW: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (0, -0.07), "frameon": False}
_BESIDE: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1, 1), "frameon": False}
_KINDS = (".png", ".svg", ".pdf")
_MOST_LABELS = 40  # more would overlap


def check_picture_name(path: Path) -> None:
    """Raise an InputError unless the name ends as a kind of picture that we draw."""
    if path.suffix.lower() not in _KINDS:
        raise InputError(f"{path}: a picture's name must end in {', '.join(_KINDS)}")


def plot_plan(path: Path, plan: Plan, scenario: Scenario) -> None:
    """Draw the routes on a map and each UAV's energy; over terrain, also their heights."""
    layout = "ME" if scenario.terrain is None else "ME;MH"  # map, energy, heights
    figure = Figure(figsize=(12, 7), layout="constrained")
    panels = figure.subplot_mosaic(layout, width_ratios=[2, 1])
    _draw_map(panels["M"], plan, scenario)
    _draw_energy(panels["E"], plan)
    if scenario.terrain is not None:
        _draw_relief(panels["M"], scenario.terrain, surface_of(scenario).closed)
        _draw_heights(panels["H"], plan, scenario.terrain, scenario.flight)
    panels["M"].legend(ncols=6, **_BELOW)
    save_figure(figure, path)


def _colour(route: Route) -> str:
    """One for each group; a lone UAV is a group of its own."""
    return _COLOURS[(route.group or 0) % len(_COLOURS)]


def _draw_map(axes: Axes, plan: Plan, scenario: Scenario) -> None:
    for number, zone in enumerate(plan.no_fly):
        axes.fill(*np.transpose(zone), color=_RED, alpha=0.2, label=None if number else "no-fly")
    if plan.fence is not None:
        axes.fill(*np.transpose(plan.fence), fill=False, color=_RED, linestyle="--", label="fence")
    if scenario.search_area is not None:
        axes.fill(*np.transpose(scenario.search_area), color="k", alpha=0.06, label="search area")
    for route in plan.routes:
        x, y, _ = _positions(route.waypoints).T
        axes.plot(x, y, color=_colour(route), lw=0.8)
        if scenario.measurement.group_size == 1:
            x, y, _ = _positions(route.stops).T
            axes.plot(x, y, "o", color=_colour(route), fillstyle="none")
    served, placed = plan.served, [target for target in scenario.targets if target.placed]
    for label, style, wanted in ("target", "k.", True), ("left out", "rx", False):
        if places := [t.position[:2] for t in placed if (t.id in served) == wanted]:
            axes.plot(*np.transpose(places), style, markersize=4, label=label)
    for target in placed if len(placed) <= _MOST_LABELS else ():
        axes.text(*target.position[:2], f" {target.id[:20]}", size=8, parse_math=False)
    axes.plot(*scenario.station, "k^", label="station")
    title = f"{len(served)} of {len(scenario.targets)} targets"
    title += f" and a search for {len(scenario.targets) - len(placed)}" * plan.searches_area
    axes.set(xlabel="east, m", ylabel="north, m", title=title)
    axes.axis("equal")


def _draw_relief(axes: Axes, terrain: Terrain, closed: shapely.Geometry) -> None:
    """Beneath what is on the map, in a square round it."""
    middle = np.mean([axes.get_xlim(), axes.get_ylim()], axis=1)
    reach_m = max(np.ptp(axes.get_xlim()), np.ptp(axes.get_ylim()), 10 * terrain.step_m) / 2
    x, y = np.meshgrid(*np.linspace(middle - reach_m, middle + reach_m, 200).T)
    is_known = shapely.intersects_xy(shapely.box(*terrain.bounds), x, y)
    heights_m = np.ma.array(terrain.height_m(np.dstack([x, y])), mask=~is_known)
    shading = axes.contourf(x, y, heights_m, 14, cmap=_RELIEF, zorder=0)
    scale = axes.inset_axes((1.02, 0.2, 0.03, 0.6))
    axes.figure.colorbar(shading, scale, label="ground above the station, m")
    if (is_closed := shapely.intersects_xy(closed, x, y)).any():
        axes.contourf(x, y, is_closed, [0.5, 1.5], colors="k", alpha=0.35, zorder=0.5)
        axes.fill([], [], color="k", alpha=0.35, label="too steep, or unknown")
    axes.set(adjustable="box", xlim=(x.min(), x.max()), ylim=(y.min(), y.max()))


def _draw_energy(axes: Axes, plan: Plan) -> None:
    routes, rows = plan.routes, range(len(plan.routes))
    axes.barh(rows, [route.energy_j / 1000 for route in routes], color=list(map(_colour, routes)))
    axes.plot([(route.budget_j or 0) / 1000 for route in routes], rows, "r|", label="limit")
    axes.axvline(plan.lower_bound_j / 1000, color="k", linestyle=":", label="lower bound")
    if len(rows) <= _MOST_LABELS:
        axes.set_yticks(rows, [route.uav[:20] for route in routes], parse_math=False)
    axes.invert_yaxis()
    axes.set(xlabel="energy, kJ", title=f"at most {plan.max_energy_j / 1000:.1f} kJ a UAV")
    axes.legend(ncols=2, **_BELOW | {"bbox_to_anchor": (0, -0.15)})


def _draw_heights(axes: Axes, plan: Plan, terrain: Terrain, flight: Flight) -> None:
    for route in (route for route in plan.routes if route.waypoints):
        corners = np.repeat(_positions(route.waypoints), 2, axis=0)
        corners_s = np.ravel([(w.arrive_s, w.depart_s) for w in route.waypoints])
        times_s = np.linspace(corners_s[0], corners_s[-1], 1000)
        path = np.column_stack([np.interp(times_s, corners_s, axis) for axis in corners.T])
        above_m = path[:, 2] - terrain.height_m(path[:, :2])
        axes.plot(times_s / 60, above_m, color=_colour(route), lw=0.8)
    for limit_m in filter(None, (flight.altitude_m, flight.ceiling_m)):
        axes.axhline(limit_m, color=_RED, linestyle="--", lw=0.8)
    axes.set(xlabel="time, min", ylabel="cruising height above the ground, m")


def _positions(waypoints: Sequence[Waypoint]) -> Floats:
    return np.reshape([waypoint.position for waypoint in waypoints], (-1, 3))


def plot_profile(path: Path, profile: Profile, sorties: Sequence[Sortie]) -> None:
    """Draw the sorties one after another, with the figures that were fitted to them."""
    figure = Figure(figsize=(11, 7.5), layout="constrained")
    speed, climb, power = figure.subplots(3, sharex=True)
    start_s, settings = 0.0, profile.flight | profile.energy
    for number, sortie in enumerate(sorties):
        minutes = (start_s + STEP_S * np.arange(len(sortie.position))) / 60
        start_s += sortie.duration_s
        style = {"color": _COLOURS[5 * (number % 2)], "lw": 0.6, "rasterized": True}
        speed.plot(minutes, sortie.speed_mps, **style)
        climb.plot(minutes, sortie.velocity[:, 2], **style)
        power.plot(minutes, sortie.power_w, **style)
        if (model_j := profile.predicted_j(sortie)) and np.isfinite(sortie.energy_j):
            for label, energy_j, colour in ("mean", sortie.energy_j, "k"), ("model", model_j, _RED):
                mean_w = energy_j / sortie.duration_s
                power.hlines(mean_w, *minutes[[0, -1]], colour, label=label, zorder=3)
    for axes, name, sign in (speed, "speed", 1), (climb, "vertical", 1), (climb, "descent", -1):
        if rate_mps := settings.get(f"{name}_mps"):
            label = f"{name}_mps: {rate_mps:g}"
            axes.axhline(sign * rate_mps, color=_RED, ls="-" if sign > 0 else "--", label=label)
    speed.set(ylabel="ground speed, m/s")
    climb.set(ylabel="rate of climb, m/s")
    power.set(ylabel="power, W", xlabel="time in the air, min", ylim=(0, None))
    for axes in speed, climb, power:
        lines, labels = axes.get_legend_handles_labels()
        axes.legend(lines[:2], labels[:2], **_BESIDE)
    save_figure(figure, path)


def plot_fit(path: Path, fit: Fit) -> None:
    """Draw a calibration's path loss over its readings, and the correlation of their errors."""
    radio, figure = fit.radio, Figure(figsize=(11, 4.5), layout="constrained")
    loss, correlation = figure.subplots(1, 2, width_ratios=[3, 2])
    distances_m = np.geomspace(fit.distance_m.min(), fit.distance_m.max())
    line_dbm, band_db = radio.rssi_dbm(distances_m), 2 * radio.noise_db
    loss.semilogx(
        fit.distance_m,
        fit.rssi_dbm,
        ".",
        markersize=3,
        alpha=0.4,
        rasterized=True,
        label="readings, by cell",
    )
    loss.plot(distances_m, line_dbm, color=_COLOURS[1], label=f"exponent {radio.exponent:.2f}")
    loss.fill_between(
        distances_m,
        line_dbm - band_db,
        line_dbm + band_db,
        color=_COLOURS[1],
        alpha=0.15,
        label="two deviations",
    )
    loss.set(xlabel="distance, m", ylabel="RSSI net of the receiver's gain, dB")
    loss.legend()
    lags_m = np.linspace(0, max([*fit.lag_m, 3 * radio.correlation_m]), 200)
    correlation.plot(fit.lag_m, fit.correlation, "o", label="measured")
    correlation.plot(
        lags_m,
        np.exp(-lags_m / radio.correlation_m),
        color=_COLOURS[1],
        label=f"1/e at {radio.correlation_m:g} m",
    )
    correlation.set(xlabel="distance between two readings, m", ylabel="correlation of their errors")
    correlation.legend()
    save_figure(figure, path)


def save_figure(figure: Figure, path: Path) -> None:
    """Write the figure as the kind of picture that the name ends in."""
    picture = io.BytesIO()
    figure.savefig(picture, format=path.suffix[1:].lower(), dpi=110)
    write_atomically(path, picture.getvalue())
