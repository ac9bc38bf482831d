"""Tree decomposition united with Christofides' algorithm: the paper's Algorithms 1 and 2."""

import itertools

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import depth_first_order, minimum_spanning_tree
from scipy.spatial import Delaunay

from fairuav_ros.mission.geometry import Floats, Ints
from fairuav_ros.routing.paper.cities import Cities
from fairuav_ros.routing.problem import Problem

_NOT_ZERO_M = 1e-9  # SciPy takes an edge of length 0 for no edge


def tdca(problem: Problem) -> list[Ints]:
    """Each group's targets, in flying order."""
    cities = Cities(problem)
    parts = _decompose(cities) if len(cities.places) and cities.groups else []
    orders = [np.zeros(0, np.intp)] * cities.groups
    free = list(range(cities.groups))
    for part in parts:
        distances_m = cities.legs_m(cities.starts[free], cities.places[part].mean(axis=0))
        group = free.pop(int(distances_m.argmin()))
        orders[group] = part[_christofides(cities, cities.starts[group], cities.places[part])]
    return orders


def _decompose(cities: Cities) -> list[Ints]:
    """Cut the longest edges that leave more than I cities in every subtree, for I = 1, 2, ...

    The paper's test for stopping may never hold, so the best split seen is kept.
    """
    tree = _RootedTree(_spanning_tree(cities, cities.places))
    count, groups = len(cities.places), min(cities.groups, len(cities.places))
    best_m, best = np.inf, tree.split(groups, 0)
    for least in range(1, (count - 1) // groups + 1) if groups > 1 else ():
        roots = tree.split(groups, least)
        if len(np.unique(roots)) == groups:
            weights_m = np.where(roots == np.arange(count), 0.0, tree.edges_m) + cities.visit_m
            costs_m = np.bincount(roots, weights_m)
            if costs_m.max() < best_m:
                best_m, best = costs_m.max(), roots
            if costs_m.max() <= costs_m.sum() / (groups - 1):
                break
    return [tree.cities[best == root] for root in np.unique(best)]


class _RootedTree:
    """Vertices are numbered depth first, so that each subtree is a run of numbers."""

    def __init__(self, tree: csr_matrix) -> None:
        order, parents = depth_first_order(tree, 0, directed=False)
        self.cities = order.astype(np.intp)
        numbers, self._sizes = np.argsort(order), np.ones(len(order), np.intp)
        for number in range(len(order) - 1, 0, -1):
            self._sizes[numbers[parents[order[number]]]] += self._sizes[number]
        edges = tree.tocoo()
        self.edges_m = np.zeros(len(order))  # from each vertex to its parent
        self.edges_m[np.maximum(numbers[edges.row], numbers[edges.col])] = edges.data

    def split(self, parts: int, least: int) -> Ints:
        """Each vertex's root after cutting into at most `parts` of more than `least` vertices."""
        numbers = np.arange(len(self._sizes))
        roots, below = np.zeros_like(numbers), self._sizes.copy()
        for _ in range(parts - 1):
            allowed = (below > least) & (below[roots] - below > least)
            if not allowed.any():
                break
            cut = np.where(allowed, self.edges_m, -1.0).argmax()
            same = roots == roots[cut]
            below[same & (numbers < cut) & (cut < numbers + self._sizes)] -= below[cut]
            roots[same & (numbers >= cut) & (numbers < cut + self._sizes[cut])] = cut
        return roots


def _spanning_tree(cities: Cities, places: Floats) -> csr_matrix:
    """Over the Delaunay edges. Joggling lets collinear and duplicate places be triangulated."""
    if len(places) < 5 or not np.ptp(places, axis=0).any():
        i, j = np.triu_indices(len(places), 1)
    else:
        corners = Delaunay(places - places.mean(axis=0), qhull_options="QJ").simplices
        pairs = np.sort(corners[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2), axis=1)
        dropped = np.setdiff1d(np.arange(len(places)), corners)  # even joggled, a duplicate may be
        to_all = np.reshape([*itertools.product(dropped, np.unique(corners))], (-1, 2))
        i, j = np.unique(np.vstack([pairs, np.sort(to_all, axis=1).astype(int)]), axis=0).T
    lengths_m = cities.legs_m(places[i], places[j]) + _NOT_ZERO_M
    return minimum_spanning_tree(csr_matrix((lengths_m, (i, j)), (len(places), len(places))))


def _christofides(cities: Cities, start: Floats, places: Floats) -> Ints:
    import networkx  # slow to import, and only needed here

    places = np.concatenate([[start], places])
    graph = networkx.MultiGraph(list(zip(*_spanning_tree(cities, places).nonzero(), strict=True)))
    odd = [vertex for vertex, degree in graph.degree if degree % 2]
    lengths_m = cities.legs_m(places[odd, None], places[odd])
    # In whole micrometres networkx's matching is exact; the heaviest full one is the shortest.
    weights = ((lengths_m.max() - lengths_m) * 1e6).astype(np.int64).tolist()
    pairs = networkx.Graph()
    pairs.add_weighted_edges_from(
        (odd[a], odd[b], weights[a][b] + 1) for a, b in itertools.combinations(range(len(odd)), 2)
    )
    graph.add_edges_from(sorted(networkx.max_weight_matching(pairs, maxcardinality=True)))
    visits = dict.fromkeys(vertex for vertex, _ in networkx.eulerian_circuit(graph, source=0))
    return np.array(list(visits)[1:], np.intp) - 1
