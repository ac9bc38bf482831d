# cython: annotation_typing=False, infer_types=True, cdivision=True
# cython: boundscheck=False, wraparound=False, initializedcheck=False
"""Local search: from each queued target, the moves that join it to a near one."""

import numpy as np

from fairuav_ros.planning.search.tours import Tours


class Moves:
    def __init__(self, tours: Tours) -> None:
        self.t = tours
        self.queue, self.queued = np.zeros((2, tours.targets + 1), np.intc)
        self.spare = np.zeros((2, tours.targets + 2), np.intc)
        self.waiting = 0

    def push(self, node: int) -> None:
        if node < self.t.targets and not self.queued[node]:
            self.queue[self.waiting], self.queued[node] = node, True
            self.waiting += 1

    def descend(self) -> None:
        """Until no queued target has a move that lowers the price."""
        while self.waiting:
            self.waiting -= 1
            u = self.queue[self.waiting]
            self.queued[u] = False
            if self.t.tour[u] >= 0 and self.improve(u):
                self.push(u)

    def improve(self, u: int) -> bool:
        # A move that pays has a new leg shorter than an old one beside it.
        limit = max(self.t.onward[u], self.t.onward[self.t.before[u]])
        for rank in range(min(self.t.near.shape[1], 12)):
            v = self.t.near[u, rank]
            if self.t.legs[u, v] >= limit:
                break
            if self.t.tour[v] == self.t.tour[u]:
                if self.within(self.t.tour[u], self.t.place[u], self.t.place[v]):
                    return True
            elif self.t.tour[v] >= 0 and self.between(u, v):
                return True
        return False

    def within(self, g: int, i: int, j: int) -> bool:
        """2-opt, and moving up to three targets that end at place i next to place j."""
        low, high = min(i, j), max(i, j)
        if self.reverse(g, low + 1, high) or self.reverse(g, low, high - 1):
            return True
        for gap in range(j - 1, j + 1):
            for extra in range(3):
                if self.shift(g, i, i + extra, gap) or (extra and self.shift(g, i - extra, i, gap)):
                    return True
        return False

    def between(self, u: int, v: int) -> bool:
        a, i, b, j = self.t.tour[u], self.t.place[u], self.t.tour[v], self.t.place[v]
        last_a, last_b = self.t.count[a], self.t.count[b]
        # Either end of one tour for either end of the other.
        if (
            self.exchange(a, i + 1, last_a, b, j, last_b)
            or self.exchange(a, i, last_a, b, j + 1, last_b)
            or self.exchange(a, i + 1, last_a, b, 1, j)
            or self.exchange(a, i, last_a, b, 1, j - 1)
        ):
            return True
        # A few targets to beside v, for nothing or for the target that is there.
        for extra in range(3):
            if self.exchange(a, i, i + extra, b, j + 1, j) or self.exchange(a, i - extra, i, b, j, j - 1):
                return True
        return self.exchange(a, i, i, b, j + 1, j + 1) or self.exchange(a, i, i, b, j - 1, j - 1)

    def reverse(self, g: int, first: int, last: int) -> bool:
        if first >= last:
            return False
        before, head = self.t.order[g, first - 1], self.t.order[g, first]
        tail, after = self.t.order[g, last], self.t.order[g, last + 1]
        saved = self.t.onward[before] + self.t.onward[tail]
        if saved - self.t.legs[before, tail] - self.t.legs[head, after] <= 1e-7 * saved:
            return False
        self.wake(g, first, last)
        self.flip(g, first, last)
        self.t.link(g)
        return True

    def shift(self, g: int, first: int, last: int, gap: int) -> bool:
        """Move places first .. last to just after place `gap`, whichever way round is shorter."""
        if first < 1 or last > self.t.count[g] or first - 1 <= gap <= last:
            return False
        before, head = self.t.order[g, first - 1], self.t.order[g, first]
        tail, after = self.t.order[g, last], self.t.order[g, last + 1]
        left, right = self.t.order[g, gap], self.t.order[g, gap + 1]
        saved = self.t.onward[before] + self.t.onward[tail] + self.t.onward[left]
        forward, backward = self.ends(left, head, tail, right), self.ends(left, tail, head, right)
        if saved - self.t.legs[before, after] - min(forward, backward) <= 1e-7 * saved:
            return False
        self.wake(g, first, last)
        self.wake(g, gap + 1, gap)
        # Two neighbouring stretches change places when each is flipped, and then both as one.
        if forward <= backward:
            self.flip(g, first, last)
        if gap > last:
            self.flip(g, last + 1, gap)
            self.flip(g, first, gap)
        else:
            self.flip(g, gap + 1, first - 1)
            self.flip(g, gap + 1, last)
        self.t.link(g)
        return True

    def exchange(self, a: int, i: int, j: int, b: int, k: int, m: int) -> bool:
        """Swap places i .. j of tour a for k .. m of tour b, if it pays. Either may be empty."""
        if i < 1 or k < 1 or j > self.t.count[a] or m > self.t.count[b]:
            return False
        price = self.t.price_of(a, self.length_with(a, i, j, b, k, m))
        old = self.t.price[a] + self.t.price[b]
        if price >= old:
            return False
        price += self.t.price_of(b, self.length_with(b, k, m, a, i, j))
        if price >= old - 1e-9 * abs(old) - 1e-9:
            return False
        self.swap(a, i, j, b, k, m)
        return True

    def swap(self, a: int, i: int, j: int, b: int, k: int, m: int) -> None:
        self.wake(a, i, j)
        self.wake(b, k, m)
        self.splice(0, a, i, j, b, k, m)
        self.splice(1, b, k, m, a, i, j)
        self.adopt(0, a, self.t.count[a] + (m - k) - (j - i))
        self.adopt(1, b, self.t.count[b] + (j - i) - (m - k))

    def length_with(self, a: int, i: int, j: int, b: int, k: int, m: int) -> float:
        """The length of tour a, with places k .. m of tour b instead of its own i .. j."""
        left, right = self.t.order[a, i - 1], self.t.order[a, j + 1]
        rest = self.t.length[a] - self.t.reached[right] + self.t.reached[left]
        if k > m:
            return rest + self.t.legs[left, right]
        head, tail = self.t.order[b, k], self.t.order[b, m]
        ends = min(self.ends(left, head, tail, right), self.ends(left, tail, head, right))
        return rest + ends + self.t.reached[tail] - self.t.reached[head]

    def splice(self, row: int, a: int, i: int, j: int, b: int, k: int, m: int) -> None:
        """Write the tour that `length_with` measures into a spare row."""
        left, right = self.t.order[a, i - 1], self.t.order[a, j + 1]
        head, tail = self.t.order[b, k], self.t.order[b, m]
        forward = self.ends(left, head, tail, right) <= self.ends(left, tail, head, right)
        for place in range(i):
            self.spare[row, place] = self.t.order[a, place]
        for step in range(m - k + 1):
            self.spare[row, i + step] = self.t.order[b, k + step if forward else m - step]
        for place in range(j + 1, self.t.count[a] + 2):
            self.spare[row, place + (m - k) - (j - i)] = self.t.order[a, place]

    def adopt(self, row: int, g: int, count: int) -> None:
        self.t.count[g] = count
        for place in range(count + 2):
            self.t.order[g, place] = self.spare[row, place]
        self.t.link(g)

    def ends(self, left: int, head: int, tail: int, right: int) -> float:
        length = 0.0  # summed in double precision
        return length + self.t.legs[head, left] + self.t.legs[tail, right]

    def flip(self, g: int, first: int, last: int) -> None:
        for step in range((last - first + 1) // 2):
            i, j = first + step, last - step
            self.t.order[g, i], self.t.order[g, j] = self.t.order[g, j], self.t.order[g, i]

    def wake(self, g: int, first: int, last: int) -> None:
        """Queue the targets on both sides of the cuts before `first` and after `last`."""
        for side in range(2):
            self.push(self.t.order[g, first - side])
            self.push(self.t.order[g, last + side])
