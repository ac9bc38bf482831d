# cython: annotation_typing=False, infer_types=True, cdivision=True
# cython: boundscheck=False, wraparound=False, initializedcheck=False, auto_pickle=False
"""The true price of a tour: a beam search for its triangles and for who takes which corner.

A pose is a triangle with one of the six matchings of UAVs to corners: 6 * triangle + matching.
"""

import cython
import numpy as np
from cython.cimports.fairuav_ros.planning.search.model import MATCHINGS, soft_excess
from cython.cimports.libc.math import INFINITY, sqrt

WIDEST = 256


def _point(pose: int, uav: int) -> int:
    return 3 * (pose // 6) + MATCHINGS[pose % 6][uav]


class Beam:
    def __init__(self, model: "Model") -> None:
        self._model = model
        self.base_j = np.array(self._model.base_j)
        self._ahead_j = np.zeros(3 * self._model.first_triangle[model.targets])
        self._trail = np.empty((model.targets, WIDEST, 2), np.intc)

    def assign(self, group: int, order: "Order", width: int, level_j: float) -> "Assignment":
        """The overdraft, each UAV's energy, and the (targets, 3) points that they visit."""
        cython.declare(targets=cython.int[::1], points=cython.int[:, ::1], price=Price)
        cython.declare(
            step=cython.int,
            uav=cython.int,
            count=cython.int,
            of=cython.int,
            wide=cython.int,
            level=cython.double,
        )
        targets, count, of, wide, level = order, len(order), group, width, level_j
        with cython.nogil:
            price = self.price(of, cython.address(targets[0]), count, wide, level)
        points = np.empty((count, 3), np.intc)
        index = self._best
        for step in range(count - 1, -1, -1):
            for uav in range(3):
                points[step, uav] = _point(self._trail[step, index, 0], uav)
            index = self._trail[step, index, 1]
        return price.over_j, np.array(self._labels[self._best].spent_j), np.asarray(points)

    def correct(self, group: int, error_j: "Floats") -> None:
        """From now on, reckon that a group's UAVs spend this much more than the model says."""
        np.asarray(self.base_j)[group] = np.asarray(self._model.base_j)[group] + error_j

    def price(self, group: int, order: "Order", count: int, width: int, level_j: float) -> "Price":
        """The lowest overdraft found, or the lowest total with an overdraft up to `level_j`."""
        self._group, self._width, self._level_j = group, width, level_j
        self._begin()
        if count == 0:
            return self._idle()
        self._look_ahead(order, count)
        for step in range(count):
            first = self._model.first_triangle[order[step]]
            end = self._model.first_triangle[order[step] + 1]
            size_m = self._model.leg_m(3 * first, 3 * first + 1) + self._model.leg_m(
                3 * first, 3 * first + 2
            )
            self._give_j = self._model.motion_j_per_m * size_m * sqrt(count - 1 - step)
            self._kept = 0
            for index in range(self._count):
                for triangle in range(first, end):
                    self._extend(index, triangle, step == 0, step == count - 1)
            self.work += self._count * (end - first)
            self._count = self._kept
            for index in range(self._count):
                self._labels[index] = self._next[index]
                self._trail[step, index, 0] = self._next[index].pose
                self._trail[step, index, 1] = self._next[index].parent
        return self._finish()

    def _begin(self) -> None:
        self._count, self._best = 1, 0
        self._labels[0].pose = 6 * self._model.first_triangle[self._model.targets + self._group]
        for uav in range(3):
            self._labels[0].clocks_m[uav] = self._model.ready_m[self._group, uav]
            self._labels[0].spent_j[uav] = 0.0

    def _idle(self) -> "Price":
        """With no targets, those in the air fly home and the others stay put."""
        group = self._group
        start = self._model.first_triangle[self._model.targets + group]
        pads = start + self._model.groups
        price.over_j, price.total_j = -INFINITY, 0.0
        for uav in range(3):
            if self._model.airborne[group, uav]:
                home_m = self._model.leg_m(3 * start + uav, 3 * pads + uav)
                spent_j = self._model.rate[group, uav] * self._model.motion_j_per_m * home_m
                price.over_j = max(price.over_j, self._model.base_j[group, uav] + spent_j)
                price.total_j += self._model.fixed_j[group, uav] + spent_j
        return price

    def _look_ahead(self, order: "Order", count: int) -> None:
        """Estimate, from the pads backwards, the energy still to spend from every point."""
        pads = self._model.first_triangle[self._model.targets + self._model.groups + self._group]
        last = order[count - 1]
        for triangle in range(
            self._model.first_triangle[last], self._model.first_triangle[last + 1]
        ):
            self._model.legs_m(triangle, pads, legs)
            for corner in range(3):
                mean_m = (legs[corner][0] + legs[corner][1] + legs[corner][2]) / 3
                self._ahead_j[3 * triangle + corner] = self._model.motion_j_per_m * mean_m
        for uav in range(3):
            self._home_j[uav] = self._model.motion_j_per_m * (legs[2][uav] - mean_m)
        for step in range(count - 2, -1, -1):
            target = order[step]
            for triangle in range(
                self._model.first_triangle[target], self._model.first_triangle[target + 1]
            ):
                self._best_way_on(triangle, order[step + 1])

    def _best_way_on(self, triangle: int, target: int) -> None:
        """Waits are reckoned backwards: no UAV has much less ahead of it than its partners."""
        first, end = self._model.first_triangle[target], self._model.first_triangle[target + 1]
        best_j, lead_j = INFINITY, 1.5 * self._model.slack_m * self._model.motion_j_per_m
        share = min(self._model.wait_j_per_m / self._model.motion_j_per_m, 1.0)
        self.work += (end - first) // 2
        for onward in range(first, end):
            self._model.legs_m(triangle, onward, legs)
            for way in range(6):
                for corner in range(3):
                    to = MATCHINGS[way][corner]
                    ahead_j[corner] = (
                        self._model.motion_j_per_m * legs[corner][to]
                        + self._ahead_j[3 * onward + to]
                    )
                if ahead_j[0] + ahead_j[1] + ahead_j[2] >= best_j:
                    continue
                least_j = max(ahead_j[0], ahead_j[1], ahead_j[2]) - lead_j
                for corner in range(3):
                    ahead_j[corner] += share * max(least_j - ahead_j[corner], 0.0)
                if ahead_j[0] + ahead_j[1] + ahead_j[2] < best_j:
                    best_j = ahead_j[0] + ahead_j[1] + ahead_j[2]
                    for corner in range(3):
                        self._ahead_j[3 * triangle + corner] = ahead_j[corner] + self._model.stop_j

    def _extend(self, parent: int, triangle: int, first: bool, last: bool) -> None:
        """Offer each way of flying on from a label to a triangle, by the exact energy rule."""
        group, old = self._group, cython.address(self._labels[parent])
        self._model.legs_m(old.pose // 6, triangle, legs)
        for way in range(1 if first and self._model.alike[group] else 6):
            label.parent, label.pose = parent, 6 * triangle + way
            for uav in range(3):
                leg_m = legs[MATCHINGS[old.pose % 6][uav]][MATCHINGS[way][uav]]
                label.clocks_m[uav] = arrivals_m[uav] = old.clocks_m[uav] + leg_m
                level_j = self._model.motion_j_per_m * leg_m + self._model.stop_j
                label.spent_j[uav] = old.spent_j[uav] + self._model.rate[group, uav] * level_j
            if self._model.slack_m < INFINITY:
                self._model.meet(label.clocks_m)
                for uav in range(3):
                    if not first or self._model.airborne[group, uav]:
                        wait_j = self._model.wait_j_per_m * (label.clocks_m[uav] - arrivals_m[uav])
                        label.spent_j[uav] += self._model.rate[group, uav] * wait_j
            label.rank_j = self._rank_j(cython.address(label), last)
            self._offer(cython.address(label))

    def _rank_j(self, label: "Label", last: bool) -> float:
        """The overdraft that a label is heading for. After the last target, it flies home."""
        group = self._group
        pads = self._model.first_triangle[self._model.targets + self._model.groups + group]
        for uav in range(3):
            point, rate = _point(label.pose, uav), self._model.rate[group, uav]
            ahead_j = 0.0
            if last:
                label.spent_j[uav] += (
                    rate * self._model.motion_j_per_m * self._model.leg_m(point, 3 * pads + uav)
                )
            else:
                ahead_j = rate * (self._ahead_j[point] + self._home_j[uav])
            over_j[uav] = self.base_j[group, uav] + label.spent_j[uav] + ahead_j
        mean_j = (over_j[0] + over_j[1] + over_j[2]) / 3
        excess_j = max(over_j[0], over_j[1], over_j[2]) - max(mean_j, self._level_j)
        return mean_j + 0.999 * soft_excess(excess_j, self._give_j)

    def _offer(self, label: "Label") -> None:
        if self._kept < self._width:
            self._next[self._kept] = label[0]
            self._kept += 1
        elif label.rank_j < self._next[self._worst].rank_j:
            self._next[self._worst] = label[0]
        else:
            return
        if self._kept == self._width:
            worst, worst_j = 0, -INFINITY
            for index in range(self._width):
                if self._next[index].rank_j > worst_j:
                    worst, worst_j = index, self._next[index].rank_j
            self._worst = worst

    def _finish(self) -> "Price":
        best.over_j = best.total_j = INFINITY
        for index in range(self._count):
            price.over_j, price.total_j = -INFINITY, 0.0
            for uav in range(3):
                spent_j = self._labels[index].spent_j[uav]
                price.over_j = max(price.over_j, self.base_j[self._group, uav] + spent_j)
                price.total_j += self._model.fixed_j[self._group, uav] + spent_j
            worse_j = max(price.over_j, self._level_j) - max(best.over_j, self._level_j)
            if worse_j < 0 or (worse_j == 0 and price.total_j < best.total_j):
                best, self._best = price, index
        return best
