"""The search's way in."""

import math
import time
from concurrent.futures import ThreadPoolExecutor
from threading import Event

import numpy as np

from fairuav_ros.planning.problem import Problem, Tour
from fairuav_ros.planning.search.chain import Chain, Orders
from fairuav_ros.planning.search.effort import Effort
from fairuav_ros.planning.search.layout import Layout
from fairuav_ros.planning.search.model import Model


def search(
    problem: Problem,
    *,
    start: list[Tour] | None = None,
    time_s: float = 1.0,
    iterations: int | None = None,
    seed: int = 0,
    threads: int = 1,
    cancel: Event | None = None,
) -> list[Tour]:
    """A tour for each group, with the lowest `Problem.cost` found. Each fits or is empty."""
    began_s = time.monotonic()
    if not problem.triangles or not problem.groups:
        return [Tour.empty() for _ in problem.groups]
    targets = len(problem.triangles)
    steps = 100 * targets**3 if iterations is None else iterations
    deadline_s = began_s + time_s if iterations is None else math.inf
    effort = Effort(steps, deadline_s, cancel)
    layout = Layout(problem, 5000 + int(effort.steps_left() / 3))
    model = Model(problem, layout)
    chain = Chain(problem, layout, model, [seed, 0])
    orders = chain.construct() if start is None else chain.repair(_orders(start, targets))
    finishing_s = time.monotonic()
    first = chain.tours(orders, 8)
    if start is not None:
        first = [_kept(problem, *each) for each in zip(problem.groups, start, first, strict=True)]
    effort.hold_back(5 * (time.monotonic() - finishing_s))
    if not effort.steps_left():
        return first
    return min(first, chain.tours(chain.improve(orders, effort), 32), key=problem.cost)


def _orders(start: list[Tour], targets: int) -> Orders:
    free = set(range(targets))
    orders = []
    for tour in start:
        order = [target for target in dict.fromkeys(tour.targets.tolist()) if target in free]
        free.difference_update(order)
        orders.append(np.array(order, np.intc))
    return orders


def _kept(problem, group, old: Tour, new: Tour) -> Tour:
    if not np.array_equal(old.targets, new.targets) or problem.overdraft_j(group, old) > 0:
        return new
    for target, points in zip(old.targets, old.points, strict=True):
        same = (problem.triangles[target][:, :, None] == points).all(axis=-1)
        if not (same.any(axis=1) & same.any(axis=2)).all(axis=1).any():
            return new
    return old
