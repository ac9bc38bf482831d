# cython: annotation_typing=False, infer_types=True, cdivision=True
# cython: boundscheck=False, wraparound=False, initializedcheck=False, auto_pickle=False
"""Simulated annealing over the tours, on their estimates or on their true prices."""

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY, fabs

_MEMO = 2**14


def _better(cost: "Cost", other: "Cost") -> bool:
    """`Problem.cost`'s order, blind to rounding."""
    if cost.left_out != other.left_out:
        return cost.left_out < other.left_out
    if fabs(cost.over_j - other.over_j) > 1e-12 * cost.total_j:
        return cost.over_j < other.over_j
    return cost.total_j < other.total_j * (1 - 1e-12)


class Annealer:
    def __init__(self, model: "Model", neighbours: "Neighbours", seed: int) -> None:
        self._tours, self._dice, self.beam = Tours(model), Dice(seed), Beam(model)
        self._rebuilder = Rebuilder(self._tours, self._dice, neighbours)
        self._exchanger = Exchanger(self._tours, self._dice, neighbours)
        self._order = np.zeros(model.targets, np.intc)
        self._best_after = np.zeros(model.targets + model.groups, np.intc)
        self._memo_keys, self._memo = np.zeros(_MEMO, np.ulonglong), np.zeros(_MEMO, "f8, f8")
        self._trim()

    def load(self, orders: "Orders") -> None:
        """Begin again from these tours, priced truly and cut down to fit."""
        cython.declare(view=cython.int[::1])
        for target in range(self._tours.targets):
            if self._tours.links[target].group >= 0:
                self._tours.remove(target)
        for group, order in enumerate(orders):
            view = np.ascontiguousarray(order, np.intc)
            self._tours.write(group, cython.address(view[0]), len(order))
        with cython.nogil:
            self._trim()

    def add(self, targets: "Order", only: int) -> None:
        cython.declare(view=cython.int[::1], group=cython.int)
        view, group = targets, only
        with cython.nogil:
            self._add(view, group)

    def _add(self, targets: "Order", only: int) -> None:
        """Insert those that fit, in this order, into group `only` unless that is -1."""
        self._rebuilder.blink = self._rebuilder.leeway_j = 0.0
        for index in range(targets.shape[0]):
            if self._tours.links[targets[index]].group < 0:
                if only < 0 or index == 0:
                    self._tours.aim(self._edge_j(), 0.3)
                self._rebuilder.place(targets[index], only < 0 and self._tours.targets <= 500, only)
        self._tours.keep()
        self._record()

    def forget(self) -> None:
        np.asarray(self._memo_keys).fill(0)

    def orders(self) -> "Orders":
        """The best tours since `load` or `add`."""
        orders = []
        for group in range(self._tours.groups):
            node, count = self._best_after[self._tours.targets + group], 0
            while node < self._tours.targets:
                self._order[count] = node
                node, count = self._best_after[node], count + 1
            orders.append(np.asarray(self._order)[:count].copy())
        return orders

    def edge_j(self) -> float:
        return self._edge_j()

    def _edge_j(self) -> float:
        """The mean edge, which is the scale of heat and softness."""
        length_j = 0.0
        for group in range(self._tours.groups):
            length_j += self._tours.loads[group].length_j
        served = self._tours.served()
        moving_j = max(length_j - served * self._tours.model.stop_j, 0.01 * length_j, 1e-6)
        return moving_j / (served + self._tours.groups)

    def run(self, steps: int, climate: "Climate") -> int:
        """Take about this many steps, and count them. True pricing counts by its work."""
        cython.declare(count=cython.longlong)
        self._climate, count = climate, steps
        with cython.nogil:
            count = self._run(count)
        return count

    def _run(self, steps: int) -> int:
        done, self.beam.work = 0, 0
        self._rebuilder.blink = self.P[5] if self._climate.priced else self.P[0]
        while done + self.beam.work // 16 < steps:
            if done % 16 == 0:
                self._tours.aim(self._climate.softness_j, self._climate.thrift)
            self._step()
            done += 1
        return done + self.beam.work // 16

    def _step(self) -> None:
        served, centre = self._tours.served(), -1
        allowed_j = self._tours.burden_j() + self._climate.heat_j * self._dice.exponential()
        leeway_j = 2 * self.doubt_j * self._dice.exponential() if self._climate.priced else 0.0
        self._rebuilder.leeway_j = leeway_j
        if self._dice.uniform() < self.P[1]:
            centre = self._exchanger.reconnect(
                self.P[2] * self._climate.heat_j * self._dice.exponential() + leeway_j
            )
        complete = served == self._tours.targets
        if centre < 0 or self._tours.burden_j() > allowed_j + leeway_j:
            self._rebuilder.ruin(centre if centre >= 0 else self._dice.below(self._tours.targets))
            if not self._rebuilder.recreate(allowed_j + leeway_j if complete else INFINITY):
                self._tours.undo()
                return
        gained = self._tours.served() - served
        if gained > 0:
            allowed_j = INFINITY
        elif gained < 0:
            allowed_j += gained * self.P[3] * (self._edge_j() + self._tours.model.stop_j)
        if (
            self._climate.priced
            and self._fits(leeway_j)
            and self._tours.burden_j() <= allowed_j + leeway_j
        ):
            self._price_changes()
        elif self._climate.priced:
            self._tours.undo()
            return
        if not self._fits(0.0):
            self._tours.undo()
            return
        if _better(self._cost(), self.best):
            self._record()
        elif self._tours.burden_j() > allowed_j or (
            self._climate.settling
            and self._cost().over_j > self.best.over_j + 1e-12 * self.best.total_j
        ):
            self._tours.undo()
            return
        self._tours.keep()

    def _fits(self, leeway_j: float) -> bool:
        for group in range(self._tours.groups):
            if (
                self._tours.loads[group].count
                and self._tours.over_j(group) > self._tours.limit_j + leeway_j
            ):
                return False
        return True

    def _price_changes(self) -> None:
        """Also learn how far off the estimates tend to be."""
        for group in range(self._tours.groups):
            if self._tours.loads[group].changed and self._tours.loads[group].count:
                estimate_j, work = self._tours.over_j(group), self.beam.work
                self._price(group)
                if self.beam.work > work:
                    self.doubt_j += 0.05 * (
                        fabs(self._tours.over_j(group) - estimate_j) - self.doubt_j
                    )

    def _price(self, group: int) -> None:
        order = cython.address(self._order[0])
        count, key = self._tours.read(group, order), group + 1
        for index in range(count):
            key = (key ^ key >> 29) * 1000000007 * 998244353 + order[index] + 1
        slot = (key ^ key >> 32) & (self._memo.shape[0] - 1)
        if self._memo_keys[slot] != key:
            width = 32 if self._tours.targets <= 10 else cython.cast(cython.int, self.P[4])
            self._memo[slot] = self.beam.price(group, order, count, max(width, 4), -INFINITY)
            self._memo_keys[slot] = key
        self._tours.calibrate(group, self._memo[slot])

    def _trim(self) -> None:
        for group in range(self._tours.groups):
            self._price(group)
            while (
                self._tours.loads[group].count and self._tours.over_j(group) > self._tours.limit_j
            ):
                while (
                    self._tours.loads[group].count
                    and self._tours.over_j(group) > self._tours.limit_j
                ):
                    self._rebuilder.shed(group)
                self._price(group)
        self._tours.keep()
        self._record()

    def _cost(self) -> "Cost":
        cost.left_out = self._tours.targets - self._tours.served()
        cost.over_j, cost.total_j = -INFINITY, 0.0
        for group in range(self._tours.groups):
            cost.over_j = max(cost.over_j, self._tours.over_j(group))
            cost.total_j += self._tours.total_j(group)
        return cost

    def _record(self) -> None:
        self.best = self._cost()
        for node in range(self._best_after.shape[0]):
            self._best_after[node] = self._tours.links[node].after
