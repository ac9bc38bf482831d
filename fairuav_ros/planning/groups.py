"""Which UAVs fly together."""

import itertools
from collections.abc import Sequence

from fairuav_ros.mission.geometry import ground_distance
from fairuav_ros.mission.scenario import Scenario
from fairuav_ros.planning.fleet import Flyer, ceiling_m, free_heights_m, with_heights

Team = tuple[Flyer, ...]


def intact_groups(flyers: Sequence[Flyer]) -> list[Team]:
    """The groups of the plan so far that still have all three UAVs."""
    teams: dict[int, list[Flyer]] = {}
    for flyer in flyers:
        if flyer.available and flyer.group is not None:
            teams.setdefault(flyer.group, []).append(flyer)
    return [tuple(team) for _, team in sorted(teams.items()) if len(team) == 3]


def group_numbers(teams: Sequence[Team]) -> list[int]:
    """A team keeps the number of one of its UAVs where it can, and so its colour on the map."""
    numbers: list[int | None] = []
    for team in teams:
        own = (f.group for f in team if f.group is not None and f.group not in numbers)
        numbers.append(next(own, None))
    unused = (number for number in itertools.count() if number not in numbers)
    return [next(unused) if number is None else number for number in numbers]


def form_groups(
    flyers: Sequence[Flyer],
    kept: Sequence[Team],
    held_heights_m: Sequence[float],
    scenario: Scenario,
) -> list[Team]:
    """The `kept` groups, then new ones from the strongest of the rest; each UAV with its height."""
    teams = list(kept)
    taken = {flyer.id for team in kept for flyer in team}
    free = [flyer for flyer in flyers if flyer.available and flyer.id not in taken]

    def usable_j(flyer: Flyer) -> float:
        way_home_j = scenario.energy.motion_j_per_m * ground_distance(flyer.position, flyer.pad)
        return flyer.budget_j / flyer.rate - way_home_j

    def mismatch_j(a: Flyer, b: Flyer) -> float:
        apart_m = ground_distance(a.position, b.position) if a.airborne or b.airborne else 0.0
        return abs(usable_j(a) - usable_j(b)) + scenario.energy.motion_j_per_m * apart_m

    top_m = ceiling_m(scenario)
    heights_m = itertools.islice(free_heights_m(scenario, held_heights_m), len(flyers))
    room = sum(height_m <= top_m for height_m in heights_m)
    room -= sum(flyer.altitude_m is None for team in teams for flyer in team)
    strongest = sorted(free, key=usable_j, reverse=True)
    no_room = [flyer for flyer in strongest if flyer.altitude_m is None][max(room, 0) :]
    strongest = [flyer for flyer in strongest if flyer not in no_room]
    del strongest[3 * min(len(strongest) // 3, len(scenario.targets)) :]
    while strongest:
        leader = strongest.pop(0)
        partners = sorted(strongest, key=lambda flyer: mismatch_j(leader, flyer))[:2]
        strongest = [flyer for flyer in strongest if flyer not in partners]
        teams.append((leader, *partners))
    heights = free_heights_m(scenario, held_heights_m)
    return [with_heights(team, heights) for team in teams]
