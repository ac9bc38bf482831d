"""From a scenario and a fleet to a plan."""

from threading import Event

from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.motion import can_beat
from fairuav_ros.mission.plan import Plan
from fairuav_ros.mission.scenario import Scenario
from fairuav_ros.planning import warnings
from fairuav_ros.planning.accuracy import accuracy_warnings
from fairuav_ros.planning.fleet import Fleet
from fairuav_ros.planning.listening_points import with_listening_points
from fairuav_ros.planning.reasons import no_headway
from fairuav_ros.planning.sector_planner import Draft
from fairuav_ros.planning.sharing import draft_fleet
from fairuav_ros.planning.shortfall import explain_search


def plan(scenario: Scenario) -> Plan:
    """Plan a scenario's mission from the ground, with full batteries."""
    uavs, wind = len(scenario.uavs), scenario.wind.velocity
    if scenario.targets and not uavs:
        raise InputError("there are targets, but no UAVs")
    if scenario.targets and uavs < scenario.measurement.group_size:
        raise InputError(
            f"a target takes three UAVs, and there are {uavs}; "
            "with measurement.group_size: 1 each works alone"
        )
    if not can_beat(scenario.flight, wind):
        raise InputError(no_headway(scenario.flight, wind))
    return plan_fleet(scenario, Fleet.on_the_ground(scenario))


def plan_fleet(scenario: Scenario, fleet: Fleet, cancel: Event | None = None) -> Plan:
    """Plan the scenario's targets for UAVs wherever they are."""
    with_points = with_listening_points(scenario, fleet.listening_points)
    draft = draft_fleet(with_points, fleet, cancel)
    return explain_search(_finished(draft, with_points, fleet), scenario)


def _finished(draft: Draft, scenario: Scenario, fleet: Fleet) -> Plan:
    return Plan(
        routes=draft.routes,
        unassigned=draft.unassigned,
        lower_bound_j=draft.lower_bound_j,
        warnings=(
            *draft.warnings,
            *warnings.about_settings(scenario, draft.routes),
            *accuracy_warnings(scenario, draft.grants),
            *warnings.about_points(scenario, draft.routes),
            *warnings.about_heights(scenario, draft.routes, draft.without_heights),
        ),
        origin=scenario.origin,
        no_fly=scenario.no_fly,
        time_s=fleet.time_s,
        fence=scenario.fence,
        flight=scenario.flight,
        closes_in=scenario.measurement.closes_in,
        expected_accuracy_m={grant.target.id: grant.accuracy_m(scenario) for grant in draft.grants},
    )
