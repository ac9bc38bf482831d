# cython: annotation_typing=False, infer_types=True, cdivision=True
# cython: boundscheck=False, wraparound=False, initializedcheck=False, auto_pickle=False
"""Moves that cut two edges and join the ends another way: within a tour, or between two."""

import cython
import numpy as np
from cython.cimports.fairuav_ros.planning.search.tours import edge_j


class Exchanger:
    def __init__(self, tours: "Tours", dice: "Dice", neighbours: "Neighbours") -> None:
        self._tours, self._dice, self._neighbours = tours, dice, neighbours
        self._one, self._other, self._joined = np.zeros((3, self._tours.targets), np.intc)

    def reconnect(self, allowance_j: float) -> int:
        """Make one move whose new edges add less than the allowance; name a target at the cut."""
        for _ in range(20):
            target = self._dice.below(self._tours.targets)
            b = self._neighbours[target, self._dice.below(min(self._neighbours.shape[1], 10))]
            if self._tours.links[target].group < 0 or self._tours.links[b].group < 0:
                continue
            a = self._tours.links[target].before if self._dice.below(2) else target
            if b == target:
                b = self._tours.targets + self._dice.below(self._tours.groups)
                if self._dice.below(2):
                    b = self._tours.links[b + self._tours.groups].before
            elif self._dice.below(2):
                b = self._tours.links[b].before
            within = self._tours.links[a].group == self._tours.links[b].group
            turned = within or self._dice.below(2) == 0
            if within and (
                a == b or self._tours.links[a].after == b or self._tours.links[b].after == a
            ):
                continue
            if self._added_j(a, b, turned) < allowance_j:
                if within:
                    self._reverse(a, b)
                else:
                    self._swap_tails(a, b, turned)
                return target
        return -1

    def _added_j(self, a: int, b: int, turned: bool) -> float:
        """The edges after a and b are cut. If `turned`, a is joined to b, else to b's follower."""
        one, other = self._tours.links[a], self._tours.links[b]
        if turned:
            new_j = edge_j(self._tours, a, b) + edge_j(self._tours, one.after, other.after)
        else:
            new_j = edge_j(self._tours, a, other.after) + edge_j(self._tours, b, one.after)
        return new_j - one.onward_j - other.onward_j

    def _reverse(self, a: int, b: int) -> None:
        group, order = self._tours.links[a].group, cython.address(self._one[0])
        count = self._tours.read(group, order)
        i, j = _cut_at(order, count, a), _cut_at(order, count, b)
        low, high = min(i, j), max(i, j) - 1
        while low < high:
            order[low], order[high] = order[high], order[low]
            low, high = low + 1, high - 1
        self._tours.write(group, order, count)

    def _swap_tails(self, a: int, b: int, turned: bool) -> None:
        first, second = self._tours.links[a].group, self._tours.links[b].group
        one, other = cython.address(self._one[0]), cython.address(self._other[0])
        joined = cython.address(self._joined[0])
        ones, others = self._tours.read(first, one), self._tours.read(second, other)
        i, j = _cut_at(one, ones, a), _cut_at(other, others, b)
        count = _append(joined, 0, one, i, False)
        if turned:
            self._tours.write(first, joined, _append(joined, count, other, j, True))
            count = _append(joined, 0, one + i, ones - i, True)
            self._tours.write(second, joined, _append(joined, count, other + j, others - j, False))
        else:
            self._tours.write(first, joined, _append(joined, count, other + j, others - j, False))
            count = _append(joined, 0, other, j, False)
            self._tours.write(second, joined, _append(joined, count, one + i, ones - i, False))


def _cut_at(order: "Order", count: int, node: int) -> int:
    """How many targets come before the edge that leaves `node`, which may be the start."""
    for index in range(count):
        if order[index] == node:
            return index + 1
    return 0


def _append(order: "Order", count: int, part: "Order", length: int, backwards: bool) -> int:
    for index in range(length):
        order[count + index] = part[length - 1 - index if backwards else index]
    return count + length
