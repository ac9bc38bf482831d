"""`fairuav plan`."""

import argparse
import statistics
from collections.abc import Sequence
from pathlib import Path

from fairuav_ros.cli.main import DONE, DONE_IN_PART
from fairuav_ros.cli.shared import add_output, check_outputs, print_left, with_flags
from fairuav_ros.formats.outputs.plan import write_plan
from fairuav_ros.formats.scenario.scenario import read_scenario
from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.plan import Plan
from fairuav_ros.mission.scenario import Scenario
from fairuav_ros.mission.settings import ALLOCATIONS, SOLVERS
from fairuav_ros.planning import planner
from fairuav_ros.planning.accuracy import cuts_closing_short
from fairuav_ros.planning.sizing import has_heights_for, uavs_needed
from fairuav_ros.planning.sorties import with_later_sorties

_FLAGS = {name: f"planning.{name}" for name in ("solver", "allocation", "iterations", "seed")}
_FLAGS |= {"time": "planning.time_s", "uavs": "uavs"}
_MOST_GROUPS, _MOST_WARNINGS = 6, 3  # to print, so that the summary fits on a screen


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", type=Path, help="YAML, or a table or a map of targets")
    add_output(parser, "PLAN.json")
    parser.add_argument("--solver", choices=SOLVERS, help="default: search")
    parser.add_argument("--allocation", choices=ALLOCATIONS, help="of a tour's points to its UAVs")
    parser.add_argument("--time", metavar="S", help="seconds to search for; default: 1")
    parser.add_argument("--iterations", metavar="N", help="search by count, to repeat exactly")
    parser.add_argument("--seed", metavar="N")
    parser.add_argument("--uavs", metavar="N", help="plan for uav1 .. uavN instead")
    parser.add_argument(
        "--plot", nargs="?", const="", metavar="PICTURE", help="draw the plan; default: PLAN.png"
    )


def run(options: argparse.Namespace) -> int:
    picture = (
        None if options.plot is None else Path(options.plot or options.output.with_suffix(".png"))
    )
    if picture:
        from fairuav_ros.formats.outputs import plots  # matplotlib is slow to import

        plots.check_picture_name(picture)
    scenario = with_flags(read_scenario(options.scenario), options, _FLAGS)
    check_outputs([options.output, picture], scenario.sources)
    try:
        plan = with_later_sorties(planner.plan(scenario), scenario)
    except InputError as error:
        raise InputError(f"{options.scenario}: {error}") from None
    write_plan(options.output, plan)
    if picture:
        plots.plot_plan(picture, plan, scenario)
    _print_summary(plan, scenario)
    print(f"Wrote {options.output}" + (f" and {picture}" if picture else ""))
    return DONE_IN_PART if plan.unassigned else DONE


def _print_summary(plan: Plan, scenario: Scenario) -> None:
    flying = [route for route in plan.routes if route.waypoints]
    served, sought = plan.served, sum(not target.placed for target in scenario.targets)
    search = f" and a search for {sought}" * plan.searches_area
    print(
        f"{len(served)} of {len(scenario.targets)} targets{search}, "
        f"by {len(flying)} of {len(plan.routes)} UAVs"
    )
    groups = sorted({route.group or 0 for route in flying})
    alone = scenario.measurement.group_size == 1
    for group in groups[:_MOST_GROUPS]:
        routes = [route for route in flying if route.group == group]
        stops = {stop.target for stop in routes[0].stops}
        targets, points = len(stops & served), len(stops - served)
        searching = f"{_counted(points, 'listening point')}, " * bool(points)
        uavs = ", ".join(route.uav for route in routes)
        print(
            f"  {uavs if alone else f'group {group} ({uavs})'}: "
            f"{_counted(targets, 'target')}, {searching}"
            f"{max(route.waypoints[-1].arrive_s for route in routes) / 60:.1f} min, "
            f"{max(route.energy_j for route in routes) / 1000:.1f} kJ"
        )
    if len(groups) > _MOST_GROUPS:
        print(f"  and {len(groups) - _MOST_GROUPS} more {'UAVs' if alone else 'groups'}")
    if sectors := {route.sector for route in flying if route.sector}:
        heights = len({route.altitude_m for route in flying})
        print(f"They share {_counted(heights, 'height')}, in {_counted(len(sectors), 'sector')}")
    if flying:
        print(
            f"Largest energy {plan.max_energy_j / 1000:.1f} kJ; "
            f"lower bound {plan.lower_bound_j / 1000:.1f} kJ"
        )
    if accuracies_m := plan.expected_accuracy_m.values():
        print(
            f"Expected accuracy {statistics.median(accuracies_m):.0f} m, "
            f"at worst {max(accuracies_m):.0f} m; wanted {scenario.measurement.accuracy_m:g} m"
        )
    for warning in plan.warnings[:_MOST_WARNINGS]:
        print(f"Warning: {warning}")
    if len(plan.warnings) > _MOST_WARNINGS:
        print(f"  and {len(plan.warnings) - _MOST_WARNINGS} more warnings, in the plan")
    later = {target for sortie in plan.later_sorties for target in sortie.served}
    if left := {left.target: left.reason for left in plan.unassigned if left.target not in later}:
        print("Left out:")
        print_left(left)
    if plan.later_sorties:
        _print_sorties((plan, *plan.later_sorties))
    print(_verdict(plan, scenario))


def _print_sorties(sorties: Sequence[Plan]) -> None:
    batteries = [sum(bool(route.waypoints) for route in sortie.routes) for sortie in sorties]
    print(
        f"With battery swaps, {sum(len(sortie.served) for sortie in sorties)} targets take "
        f"{len(sorties)} sorties, {sum(batteries)} batteries "
        f"and {sorties[-1].lands_s / 60:.0f} min:"
    )
    for number, (sortie, uavs) in enumerate(zip(sorties, batteries, strict=True), 1):
        print(
            f"  sortie {number}: {_counted(len(sortie.served), 'target')} by "
            f"{_counted(uavs, 'UAV')}, from {sortie.time_s / 60:.0f} to "
            f"{sortie.lands_s / 60:.0f} min, at most {sortie.max_energy_j / 1000:.1f} kJ"
        )


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def _verdict(plan: Plan, scenario: Scenario) -> str:
    if not scenario.targets:
        return "The scenario has no targets, so the plan is empty."
    swaps = any(left.after_swap for left in plan.unassigned)
    if plan.searches_area:
        takes = "takes battery swaps" if swaps else "fits in one sortie"
        return f"The search {takes}. Closing in on each tag that it hears comes on top of that."
    if swaps:
        needed = uavs_needed(plan, scenario)
        if not has_heights_for(needed, plan, scenario):
            return (
                "The fleet is not enough: it would take battery swaps, as flight.ceiling_m "
                "or the targets' range leaves no heights for enough UAVs."
            )
        return f"The fleet is not enough: it would take about {needed} UAVs, or battery swaps."
    if plan.unassigned:
        return "The fleet is enough for the others; more UAVs would not help with these."
    if cuts_closing_short(plan, scenario):
        return "The fleet is enough to visit every target, but not to close in fully."
    spare_j = min(
        ((r.budget_j or 0) - r.energy_j for r in plan.routes if r.waypoints), default=None
    )
    margin = (
        ""
        if spare_j is None
        else f": all land with {spare_j / 1000:.1f} kJ or more above the reserve"
    )
    return f"The fleet is enough{margin}."
