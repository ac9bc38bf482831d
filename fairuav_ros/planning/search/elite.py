# cython: annotation_typing=False, infer_types=True, cdivision=True
# cython: boundscheck=False, wraparound=False, initializedcheck=False
"""The best few sets of tours seen, for the true objective to choose among."""

import numpy as np

from fairuav_ros.mission.geometry import Ints
from fairuav_ros.planning.search.tours import Tours


class Elite:
    def __init__(self, tours: Tours, capacity: int) -> None:
        self.t = tours
        self.nodes = np.zeros((capacity, tours.targets), np.intc)
        self.counts = np.zeros((capacity, tours.groups), np.intc)
        self.ranks = np.zeros((capacity, 3))  # targets left out, largest load, total
        self.clear()

    def clear(self) -> None:
        np.asarray(self.ranks).fill(np.inf)
        self.worst = 0

    def offer(self) -> None:
        missing, load, total = self.t.targets - self.t.served, self.t.largest_load(), self.t.total()
        if not self.beats(missing, load, total, self.worst):
            return
        row = self.worst
        for other in range(self.ranks.shape[0]):
            # With the same largest load it differs only where that matters least.
            if self.ranks[other, 0] == missing and abs(self.ranks[other, 1] - load) <= 1e-6:
                if total >= self.ranks[other, 2] - 1e-6:
                    return
                row = other
        self.store(row)
        self.ranks[row, 0], self.ranks[row, 1], self.ranks[row, 2] = missing, load, total
        for row in range(self.ranks.shape[0]):
            if not self.beats(self.ranks[row, 0], self.ranks[row, 1], self.ranks[row, 2], self.worst):
                self.worst = row

    def beats(self, missing: float, load: float, total: float, row: int) -> bool:
        if missing != self.ranks[row, 0]:
            return missing < self.ranks[row, 0]
        if abs(load - self.ranks[row, 1]) > 1e-6:
            return load < self.ranks[row, 1]
        return total < self.ranks[row, 2]

    def store(self, row: int) -> None:
        filled = 0
        for g in range(self.t.groups):
            self.counts[row, g] = self.t.count[g]
            for place in range(self.t.count[g]):
                self.nodes[row, filled + place] = self.t.order[g, place + 1]
            filled += self.t.count[g]

    def best_first(self) -> list[tuple[float, list[Ints]]]:
        """Each member's largest load and its orders."""
        ranks, members = np.asarray(self.ranks), []
        for row in np.lexsort(ranks.T[::-1]):
            if np.isfinite(ranks[row, 0]):
                nodes = np.asarray(self.nodes)[row].astype(np.intp)
                orders = np.split(nodes, np.cumsum(np.asarray(self.counts)[row]))
                members.append((float(ranks[row, 1]), orders[: self.t.groups]))
        return members
