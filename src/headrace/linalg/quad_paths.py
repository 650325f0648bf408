"""PᵀK⁻¹P for a matrix K that `quad_ldl` has factored, and sparse columns P, the ports.

A port's entries lie on one path to the root of the elimination tree, and so does all of Y = L⁻¹P. Stored from
the root down, two paths overlap in a prefix, so each entry of YᵀD⁻¹Y is one contiguous inner product.
"""

from typing import NamedTuple

import numpy as np

from headrace.arrays import Floats, Ints
from headrace.linalg.compiling import inline, kernel, routine
from headrace.linalg.lanes import Lanes, allocate, load, spread, store, total
from headrace.linalg.pattern import Pattern
from headrace.linalg.quad_ldl import QuadFactor, diagonal_block, load_block, times

NOWHERE = -1


class Paths(NamedTuple):
    unknown: Ints  # [port, entry]: 4 · node + k, or NOWHERE
    node: Ints  # per port, rising: the first of its nodes, or NOWHERE
    parent: Ints  # per node
    level: Ints  # per node: how far it is from the root
    entry_level: Ints  # that of each entry's row
    reached: Ints  # the nodes on any path, rising


class PathSpace(NamedTuple):
    """Working memory of one thread."""

    chosen: Ints  # ports, rising
    shared: Ints  # per chosen port: the levels that it shares with the one before
    paths: Floats  # [chosen port, level]: Y
    scaled: Floats  # [level]: D⁻¹Y of the latest
    products: Floats  # of the latest with those up to it


def first_nodes(unknown: Ints) -> Ints:
    nodes = np.where(unknown == NOWHERE, np.iinfo(np.int64).max, unknown // 4).min(axis=1)
    return np.where((unknown == NOWHERE).all(axis=1), NOWHERE, nodes)


def trace_paths(pattern: Pattern, unknown: Ints) -> Paths:
    """The ports must be in the order of their `first_nodes`."""
    node, starts = first_nodes(unknown), pattern.column_start
    parent = np.where(starts[1:] > starts[:-1], np.append(pattern.row, NOWHERE)[starts[:-1]], NOWHERE)
    level, is_reached = np.zeros((2, len(parent)), np.int64)
    is_reached[node[node != NOWHERE]] = 1
    _climb(parent, level, is_reached)
    return Paths(
        unknown=unknown,
        node=node,
        parent=parent,
        level=level,
        entry_level=level[pattern.row],
        reached=np.flatnonzero(is_reached),
    )


def make_space(paths: Paths) -> PathSpace:
    ports, levels = len(paths.node), int(paths.level[paths.reached].max(initial=0)) + 1
    chosen, shared = np.zeros((2, ports), np.int64)
    arrays = allocate(paths=(ports, levels), scaled=(levels,))
    return PathSpace(chosen=chosen, shared=shared, products=np.zeros(ports), **arrays)


@kernel
def _climb(parent: Ints, level: Ints, is_reached: Ints) -> None:
    for node in range(len(parent)):
        if is_reached[node] and parent[node] != NOWHERE:
            is_reached[parent[node]] = 1
    for node in range(len(parent) - 1, -1, -1):
        level[node] = 0 if parent[node] == NOWHERE else level[parent[node]] + 1


@inline
def _shared_levels(paths: Paths, one: int, other: int) -> int:
    while one != other and one != NOWHERE and other != NOWHERE:
        if one < other:
            one = paths.parent[one]
        else:
            other = paths.parent[other]
    return paths.level[one] + 1 if one == other and one != NOWHERE else 0


@inline
def _finish(space: PathSpace, other: int, begin: int, end: int, sums: Lanes) -> None:
    for level in range(begin, end):
        sums += load(space.scaled, level) * load(space.paths, other * len(space.scaled) + level)
    space.products[other] = total(sums)


@routine
def multiply_next(
    pattern: Pattern, factor: QuadFactor, paths: Paths, weight: Floats, space: PathSpace, place: int
) -> None:
    """Fill `space.products` for the chosen port at `place`. All earlier places must have had their turn."""
    port, levels = space.chosen[place], len(space.scaled)
    node, at = paths.node[port], place * levels
    depth = _shared_levels(paths, node, node)
    space.shared[place] = _shared_levels(paths, node, paths.node[space.chosen[place - 1]]) if place else 0
    for level in range(depth):
        store(space.paths, at + level, 0.0)
    for k in range(paths.unknown.shape[1]):
        unknown = paths.unknown[port, k]
        if unknown != NOWHERE:
            space.paths[place, paths.level[unknown // 4], unknown % 4] += weight[port, k]
    for level in range(depth - 1, -1, -1):
        value = load(space.paths, at + level)
        for entry in range(pattern.column_start[node], pattern.column_start[node + 1]):
            above = at + paths.entry_level[np.uint64(entry)]
            store(
                space.paths, above, load(space.paths, above) - times(load_block(factor.lower, entry), value)
            )
        store(space.scaled, level, -times(load_block(factor.blocks, diagonal_block(pattern, node)), value))
        node = paths.parent[node]

    other, overlap = place, depth
    while other >= 3:  # four at a time, over what all four share
        second = min(overlap, space.shared[other])
        third = min(second, space.shared[other - 1])
        fourth = min(third, space.shared[other - 2])
        a = b = c = d = spread(0.0)
        for level in range(fourth):
            scaled, here = load(space.scaled, level), other * levels + level
            a, b = a + scaled * load(space.paths, here), b + scaled * load(space.paths, here - levels)
            c += scaled * load(space.paths, here - 2 * levels)
            d += scaled * load(space.paths, here - 3 * levels)
        _finish(space, other, fourth, overlap, a)
        _finish(space, other - 1, fourth, second, b)
        _finish(space, other - 2, fourth, third, c)
        space.products[other - 3] = total(d)
        other, overlap = other - 4, min(fourth, space.shared[other - 3])
    while other >= 0:
        _finish(space, other, 0, overlap, spread(0.0))
        other, overlap = other - 1, min(overlap, space.shared[other])
