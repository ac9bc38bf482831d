"""The sorties after the first, for targets that take fresh batteries."""

import dataclasses

from fairuav_ros.mission.plan import Plan
from fairuav_ros.mission.scenario import Scenario
from fairuav_ros.planning.fleet import Fleet
from fairuav_ros.planning.planner import plan_fleet

MOST_SORTIES = 20  # of 20 to 25 minutes each, which is a day's work


def with_later_sorties(first: Plan, scenario: Scenario) -> Plan:
    """The first plan, with the sorties that would serve what it leaves for a battery swap.

    All UAVs land before the next sets out. Targets with no position are left out, as what it takes
    to search for them depends on what is heard.
    """
    if not scenario.can_swap or not any(left.after_swap for left in first.unassigned):
        return first
    fleet, sorties = Fleet.on_the_ground(scenario), [first]
    time_s = min(scenario.planning.time_s, scenario.planning.replan_time_s)
    planning = dataclasses.replace(scenario.planning, time_s=time_s)
    while len(sorties) < MOST_SORTIES:
        waiting = {left.target for left in sorties[-1].unassigned if left.after_swap}
        targets = tuple(t for t in scenario.targets if t.id in waiting and t.placed)
        fleet = dataclasses.replace(
            fleet,
            time_s=sorties[-1].lands_s + (scenario.sim.swap_s or 0.0),
            shafts={target: shaft for target, shaft in fleet.shafts.items() if target in waiting},
        )
        rest = dataclasses.replace(scenario, targets=targets, planning=planning)
        if not (sortie := plan_fleet(rest, fleet)).served:
            break
        sorties.append(sortie)
    return dataclasses.replace(first, later_sorties=tuple(sorties[1:]))
