"""One thread's search: construct, anneal, reheat the best, then polish at true prices."""

import math, os, json
import time
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fairuav_ros.planning.problem import Problem, Tour
from fairuav_ros.planning.search.anneal import Annealer
from fairuav_ros.planning.search.beam import WIDEST
from fairuav_ros.planning.search.effort import Effort
from fairuav_ros.planning.search.layout import Layout
from fairuav_ros.planning.search.model import Model

Orders = list[NDArray[np.intc]]
K = dict(
    strings=3,
    length=10,
    same=0.1,
    seen=8,
    anyw=3,
    blink=0.01,
    px=0.1,
    allow=5,
    prize=4,
    width=6,
    pblink=0.05,
    h0=0.5,
    h1=0.01,
    s0=5,
    s1=0.5,
    t0=0.5,
    t1=0.1,
    per=500,
    rh=0.15,
    first=0.5,
    pol=0.1,
    ph=0.02,
    ps=0.3,
    most=16,
)


class _Stage(NamedTuple):
    """Heat and softness are in mean edges. Each pair falls from its first to its second."""

    heat: tuple[float, float]
    softness: tuple[float, float]
    thrift: tuple[float, float]
    priced: bool = False
    settling: bool = False


class Chain:
    def __init__(self, problem: Problem, layout: Layout, model: Model, seed: list[int]) -> None:
        self._problem, self._layout, self._model = problem, layout, model
        self._rng = np.random.default_rng(seed)
        self._annealer = Annealer(model, layout.neighbours, int(self._rng.integers(2**63)))
        self._annealer.P = [K[k] for k in "blink px allow prize width pblink px px".split()]
        self._annealer._rebuilder.P = [
            K[k] for k in "strings length same seen anyw px px px".split()
        ]
        away = ((layout.centres - layout.home) ** 2).sum(axis=1)
        self._nearest_first = np.argsort(away, kind="stable").astype(np.intc)

    def construct(self, turn: float = 0.0) -> Orders:
        self._annealer.load([self._nearest_first[:0]] * self._model.groups)
        for group, sector in enumerate(self._layout.sectors(turn)):
            self._annealer.add(self._rng.permutation(sector), group)
        return self.repair(self._annealer.orders())

    def repair(self, orders: Orders) -> Orders:
        """Drop what does not fit, then add what does."""
        self._annealer.load(orders)
        if self._annealer.best["left_out"]:
            self._annealer.add(self._nearest_first, -1)
            self._annealer.load(self._annealer.orders())
        return self._annealer.orders()

    def improve(self, orders: Orders, effort: Effort) -> Orders:
        E = _Stage((K["h0"], K["h1"]), (K["s0"], K["s1"]), (K["t0"], K["t1"]))
        R = _Stage((K["rh"], K["h1"]), (K["s0"] * K["rh"] / K["h0"], K["s1"]), (K["t0"], K["t1"]))
        P = _Stage((K["ph"], K["ph"] / 5), (K["ps"], K["ps"] / 5), (K["t1"], K["t1"] / 3), True)
        S = _Stage((K["ph"], K["ph"] / 5), (K["ps"], K["ps"]), (3, 3), True, True)
        runs = int(
            np.clip(
                K["first"] * effort.steps_left() / (K["per"] * self._model.targets), 1, K["most"]
            )
        )
        rounds = runs.bit_length()
        left = 1.0
        pool = [self._judged(orders)]
        for run in range(runs):
            share = (1 - K["pol"]) * (K["first"] if runs > 1 else 1) / runs
            begin = self.construct(self._rng.random()) if run else orders
            pool.append(self._anneal(begin, E, effort, share / left))
            left -= share
        for r in range(1, rounds):
            pool.sort(key=lambda entry: entry[0])
            del pool[runs >> r :]
            share = (1 - K["pol"]) * (1 - K["first"]) / (rounds - 1) / len(pool)
            for i, entry in enumerate(pool):
                pool[i] = min(
                    entry,
                    self._anneal(entry[1], R, effort, share / left),
                    key=lambda entry: entry[0],
                )
                left -= share
        _, orders = min(pool, key=lambda entry: entry[0])
        _, orders = self._anneal(orders, P, effort, 0.7)
        return self._anneal(orders, S, effort, 1.0)[1]

    def _judged(self, orders):
        self._annealer.load(orders)
        return tuple(self._annealer.best.values()), self._annealer.orders()

    def _anneal(self, orders: Orders, stage: _Stage, effort: Effort, share: float):
        self._annealer.load(orders)
        for progress, steps in effort.slices(share):
            edge_j = self._annealer.edge_j()
            heat, softness, thrift = (_between(*pair, progress) for pair in stage[:3])
            climate = dict(
                heat_j=heat * edge_j,
                softness_j=softness * edge_j,
                thrift=thrift,
                priced=stage.priced,
                settling=stage.settling,
            )
            effort.spend(self._annealer.run(steps, climate))
        return self._judged(self._annealer.orders())

    def tours(self, orders: Orders, width: int) -> list[Tour]:
        """The orders with their points, cut down until the reference agrees that they fit."""
        margin_j = 1e-9
        while True:
            tours, fit = [], True
            for index, (group, order) in enumerate(zip(self._problem.groups, orders, strict=True)):
                _, spent_j, points = min(
                    (
                        self._annealer.beam.assign(index, order, w, -math.inf)
                        for w in {width, 32 if self._model.targets <= 10 else K["width"]}
                    ),
                    key=lambda a: a[0],
                )
                tours.append(Tour(order.astype(np.intp), self._layout.points[points]))
                true_j = self._problem.energies_j(group, tours[-1])
                if len(order) and (true_j > group.budget_j).any():
                    self._annealer.beam.correct(
                        index, np.maximum(true_j - group.fixed_j - spent_j, 0) + margin_j
                    )
                    fit = False
            if fit:
                return tours
            margin_j *= 10
            self._annealer.forget()
            orders = self.repair(orders)


def _between(first: float, last: float, progress: float) -> float:
    """Nearly geometric, by operations that round alike everywhere."""
    root = 1 + progress * (math.sqrt(math.sqrt(math.sqrt(last / first))) - 1)
    for _ in range(3):
        root *= root
    return first * root
