"""What can be used of the tours that a search starts from."""

import numpy as np

from fairuav_ros.routing.problem import Group, Problem, Tour
from fairuav_ros.routing.search.layout import Orders


def orders_of(problem: Problem, start: list[Tour]) -> Orders:
    """The tours' targets, without repeats or unknown ones."""
    free, orders = set(range(len(problem.triangles))), []
    for _, tour in zip(problem.groups, start, strict=True):
        order = [target for target in dict.fromkeys(tour.targets.tolist()) if target in free]
        free.difference_update(order)
        orders.append(np.array(order, np.intc))
    return orders


def least_changed(problem: Problem, start: list[Tour], repaired: list[Tour]) -> list[Tour]:
    """The repaired tours, but with the start's own wherever the repair gained nothing."""
    sound = [
        len(order) == len(tour.targets) and _sound(problem, group, tour)
        for group, tour, order in zip(problem.groups, start, orders_of(problem, start), strict=True)
    ]
    if all(sound) and _served(start) >= _served(repaired):
        return list(start)
    return [
        old if is_sound and np.array_equal(old.targets, new.targets) else new
        for old, new, is_sound in zip(start, repaired, sound, strict=True)
    ]


def _served(tours: list[Tour]) -> int:
    return sum(len(tour.targets) for tour in tours)


def on_triangles(problem: Problem, tour: Tour) -> bool:
    """Whether a tour takes one of each target's triangles. It does not once a target has moved."""
    if not len(tour.targets):
        return True
    choices = [problem.triangles[target] for target in tour.targets]
    stop = np.repeat(np.arange(len(choices)), [len(triangles) for triangles in choices])
    corners = np.sort(np.concatenate(choices) @ [1, 1j])
    taken = (corners == np.sort(tour.points @ [1, 1j])[stop]).all(axis=1)
    return len(set(stop[taken])) == len(choices)


def _sound(problem: Problem, group: Group, tour: Tour) -> bool:
    fits = not len(tour.targets) or problem.overdraft_j(group, tour) <= 0
    return fits and on_triangles(problem, tour)
