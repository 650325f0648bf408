"""Which buses a network picture shows, and where. Case files have no coordinates."""

import numpy as np
from scipy.sparse import csgraph, csr_array

from headrace.arrays import Bools, Floats, Ints

_ROUNDS = 120
_LENGTHS = (0.22, 0.6, 1.0)


def adjacency(count: int, starts: Ints, ends: Ints) -> csr_array:
    links = csr_array((np.ones(len(starts)), (starts, ends)), shape=(count, count))
    return (links + links.T).astype(bool).astype(float)


def neighbourhood(graph: csr_array, wanted: list[int], most: int) -> Ints:
    """As many of the wanted nodes as fit, in order, with the paths that join them; then their neighbours."""
    count = graph.shape[0]
    if count <= most:
        return np.arange(count)
    chosen: set[int] = set()
    for node in dict.fromkeys(wanted):
        distance, towards = csgraph.dijkstra(graph, indices=node, return_predecessors=True)
        path = [min(sorted(chosen), key=distance.__getitem__, default=node)]
        path = path if np.isfinite(distance[path[0]]) else [node]
        while path[-1] != node:
            path.append(int(towards[path[-1]]))
        if len(chosen) + len(path) > 0.75 * most:
            break
        chosen.update(path)
    seeds = [node for node in dict.fromkeys(wanted) if node in chosen] or wanted[:1]
    distance = csgraph.dijkstra(graph, indices=seeds, min_only=True)
    distance[list(chosen)] = 0
    nearest = np.argsort(distance, kind="stable")[:most]
    return np.sort(nearest[np.isfinite(distance[nearest])])


def positions(graph: csr_array, is_focus: Bools) -> Floats:
    """[node, 2], with distances near those along the graph, by stress majorisation from classical scaling.

    Links are drawn longer the more of their ends are in focus.
    """
    count = graph.shape[0]
    if count < 3:
        return np.column_stack([np.arange(count, dtype=float), np.zeros(count)])
    starts, ends = graph.nonzero()
    lengths = np.array(_LENGTHS)[is_focus[starts].astype(int) + is_focus[ends]]
    distance = csgraph.shortest_path(csr_array((lengths, (starts, ends)), shape=graph.shape))
    is_joined = np.isfinite(distance)
    distance[~is_joined] = 0.6 * distance[is_joined].max() + 1
    squares = distance**2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    strength, directions = np.linalg.eigh(-centred / 2)
    # The nudge parts nodes that the graph cannot tell apart.
    place = directions[:, :-3:-1] * np.sqrt(np.abs(strength[:-3:-1]))
    place += np.random.default_rng(0).normal(0, 0.02, place.shape)
    weight = np.divide(1, squares, out=np.zeros_like(squares), where=squares > 0)
    inverse = np.linalg.inv(np.diag(weight.sum(axis=1)) - weight + 1 / count)
    pull = weight * distance
    for _ in range(_ROUNDS):
        across, up = (np.subtract.outer(line, line) for line in place.T)
        share = pull / np.sqrt(across * across + up * up + 1e-12)
        place = inverse @ np.column_stack([(share * across).sum(axis=1), (share * up).sum(axis=1)])
    place -= place.mean(axis=0)
    widest_first: Floats = place @ np.linalg.svd(place, full_matrices=False)[2].T
    return widest_first
