# cython: annotation_typing=False, infer_types=True, cdivision=True
# cython: boundscheck=False, wraparound=False, initializedcheck=False, auto_pickle=False
"""Removal and reinsertion, after Christiaens and Vanden Berghe's string removal (SISR)."""

import cython
import numpy as np
from cython.cimports.fairuav_ros.planning.search.tours import burden_at_j, edge_j
from cython.cimports.libc.math import INFINITY


class Rebuilder:
    def __init__(self, tours: "Tours", dice: "Dice", neighbours: "Neighbours") -> None:
        self._tours, self._dice, self._neighbours = tours, dice, neighbours
        self._loose, self._keys = (
            np.zeros(self._tours.targets, np.intc),
            np.zeros(self._tours.targets),
        )
        self._remoteness_j = np.zeros(self._tours.targets)
        for target in range(self._tours.targets):
            self._remoteness_j[target] = edge_j(
                tours, target, self._tours.targets + self._tours.groups
            )

    def ruin(self, centre: int) -> None:
        """Take a few strings of successive targets out of the tours that pass near `centre`."""
        self._count = 0
        if self._tours.served() < self._tours.targets:
            self._invite(centre)
        strings = 1 + self._dice.below(cython.cast(cython.int, self.P[0]))
        for rank in range(self._neighbours.shape[1]):
            target = self._neighbours[centre, rank]
            group = self._tours.links[target].group
            if group < 0 or (self._tours.loads[group].changed and self._dice.uniform() > self.P[2]):
                continue
            longest = min(cython.cast(cython.int, self.P[1]), self._tours.loads[group].count)
            self._cut_string(target, 1 + self._dice.below(longest))
            strings -= 1
            if strings == 0:
                return

    def _cut_string(self, target: int, length: int) -> None:
        for _ in range(self._dice.below(length)):
            if self._tours.links[target].before < self._tours.targets:
                target = self._tours.links[target].before
        while length and target < self._tours.targets:
            following = self._tours.links[target].after
            self._tours.remove(target)
            self._loosen(target)
            target, length = following, length - 1

    def _invite(self, centre: int) -> None:
        """Give some nearby targets that no tour serves another chance."""
        most = 1 + self._dice.below(10)
        for rank in range(self._neighbours.shape[1]):
            target = self._neighbours[centre, rank]
            if self._count < most and self._tours.links[target].group < 0:
                self._loosen(target)

    def _loosen(self, target: int) -> None:
        self._loose[self._count] = target
        self._count += 1

    def recreate(self, most_j: float) -> bool:
        """Put each loose target where it costs least. Give up once the burden passes `most_j`."""
        self._sort()
        anywhere = self._dice.below(self._tours.targets) < self.P[4]
        for index in range(self._count):
            self.place(self._loose[index], anywhere, -1)
            if self._tours.burden_j() > most_j:
                return False
        return True

    def _sort(self) -> None:
        """At random, or farthest from home first, or nearest first."""
        rule = self._dice.below(7)
        for index in range(self._count):
            target, at = self._loose[index], index
            key = self._dice.uniform() if rule < 4 else self._remoteness_j[target]
            key = key if rule == 6 else -key
            while at and self._keys[at - 1] > key:
                self._keys[at], self._loose[at] = self._keys[at - 1], self._loose[at - 1]
                at -= 1
            self._keys[at], self._loose[at] = key, target

    def place(self, target: int, anywhere: bool, only: int) -> bool:
        """Insert a target at its cheapest place that fits, in group `only` unless that is -1."""
        place.after, place.price_j = -1, INFINITY
        seen = 0
        for rank in range(0 if anywhere else self._neighbours.shape[1]):
            near = self._neighbours[target, rank]
            group = self._tours.links[near].group
            if group >= 0 and (only < 0 or group == only):
                self._consider(target, near, cython.address(place))
                self._consider(target, self._tours.links[near].before, cython.address(place))
                seen += 1
                if seen >= self.P[3]:
                    break
        if seen and only < 0:
            start = self._tours.targets + self._dice.below(self._tours.groups)
            self._consider(target, start, cython.address(place))
            last = self._tours.links[start + self._tours.groups].before
            self._consider(target, last, cython.address(place))
        elif not seen:
            for group in range(self._tours.groups):
                if only < 0 or group == only:
                    self._scan(target, group, cython.address(place))
        if place.after >= 0:
            self._tours.insert(target, place.after)
        return place.after >= 0

    def _scan(self, target: int, group: int, place: "Place") -> None:
        node = self._tours.targets + group
        for _ in range(self._tours.loads[group].count + 1):
            self._consider(target, node, place)
            node = self._tours.links[node].after

    def _consider(self, target: int, after: int, place: "Place") -> None:
        link = cython.address(self._tours.links[after])
        load = cython.address(self._tours.loads[link.group])
        added_j = edge_j(self._tours, target, after) + edge_j(self._tours, target, link.after)
        length_j = load.length_j + added_j - link.onward_j
        price_j = burden_at_j(self._tours, load, length_j) - load.burden_j
        if (
            price_j < place.price_j
            and load.over_j + load.rate * length_j <= self._tours.limit_j + self.leeway_j
            and self._dice.uniform() >= self.blink
        ):
            place.after, place.price_j = after, price_j

    def shed(self, group: int) -> None:
        """Drop the target whose removal shortens a tour most."""
        node = self._tours.links[self._tours.targets + group].after
        worst, most_j = node, -INFINITY
        while node < self._tours.targets:
            link = self._tours.links[node]
            saved_j = self._tours.links[link.before].onward_j - edge_j(
                self._tours, link.before, link.after
            )
            if saved_j + link.onward_j > most_j:
                worst, most_j = node, saved_j + link.onward_j
            node = link.after
        self._tours.remove(worst)
