"""The elimination order of a graph, and where the factor of a matrix on that graph has entries."""

from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_matrix
from scipy.sparse.linalg import spilu

from headrace.arrays import Ints
from headrace.linalg.compiling import kernel


class Pattern(NamedTuple):
    """The strict lower triangle of the factor, with nodes in a postorder of the elimination tree.

    Entries are numbered column by column, rows rising, so a column's first row is its parent in the tree.
    """

    column_start: Ints
    row: Ints  # of each entry
    row_start: Ints
    row_entry: Ints  # the entries again, row by row
    row_column: Ints  # and their columns


class Analysis(NamedTuple):
    position: Ints  # of each original node in the elimination order
    parent: Ints  # by position; −1 at a root
    pattern: Pattern
    edge_entry: Ints  # the entry that each edge falls on; one past the last for an edge from a node to itself


def analyse(node_count: int, one_end: Ints, other_end: Ints) -> Analysis:
    """Order the nodes for little fill, and find the factor's pattern."""
    graph = _dominant_matrix(node_count, one_end, other_end)
    start, neighbour = graph.indptr.astype(np.int64), graph.indices.astype(np.int64)
    # SuperLU offers its minimum-degree ordering only with a factorisation; this is the cheapest one.
    position = spilu(
        graph,
        permc_spec="MMD_AT_PLUS_A",
        drop_tol=1.0,
        fill_factor=1.0,
        diag_pivot_thresh=0.0,
        relax=1,
        panel_size=1,
        options={"SymmetricMode": True},
    ).perm_c.astype(np.int64)

    parent, work, size = np.empty((3, node_count), np.int64)
    _find_tree(start, neighbour, order=_inverse(position), position=position, parent=parent, ancestor=work)
    postorder = np.empty(node_count, np.int64)
    _number_in_postorder(parent, number=postorder, size=size, next_free=work)
    position = postorder[position]
    order = _inverse(position)
    _find_tree(start, neighbour, order=order, position=position, parent=parent, ancestor=work)

    column_start, row_start = np.zeros((2, node_count + 1), np.int64)
    nothing = np.empty(0, np.int64)
    counting = Pattern(
        column_start=column_start, row=nothing, row_start=row_start, row_entry=nothing, row_column=nothing
    )
    trace = partial(_trace_rows, start, neighbour, order=order, position=position, parent=parent, seen=work)
    trace(out=counting, cursor=column_start[1:])
    np.cumsum(column_start, out=column_start)
    row, row_entry, row_column = np.empty((3, column_start[-1]), np.int64)
    pattern = counting._replace(row=row, row_entry=row_entry, row_column=row_column)
    trace(out=pattern, cursor=column_start[:-1].copy())

    edge_entry = locate(pattern, position[one_end], position[other_end])
    return Analysis(position=position, parent=parent, pattern=pattern, edge_entry=edge_entry)


def locate(pattern: Pattern, one_end: Ints, other_end: Ints) -> Ints:
    """The entry of each edge of the graph, given by its ends' positions."""
    edge_entry = np.empty(len(one_end), np.int64)
    _locate_edges(pattern, one_end, other_end, edge_entry)
    return edge_entry


def _dominant_matrix(node_count: int, one_end: Ints, other_end: Ints) -> csc_matrix:
    nodes = np.arange(node_count)
    rows, columns = np.concatenate([one_end, other_end, nodes]), np.concatenate([other_end, one_end, nodes])
    values = np.ones(len(rows))
    values[2 * len(one_end) :] = 2.0 * len(rows)
    return csc_matrix((values, (rows, columns)), shape=(node_count, node_count))


def _inverse(permutation: Ints) -> Ints:
    inverse = np.empty_like(permutation)
    inverse[permutation] = np.arange(len(permutation))
    return inverse


@kernel
def _find_tree(
    start: Ints, neighbour: Ints, order: Ints, position: Ints, parent: Ints, ancestor: Ints
) -> None:
    for node in range(len(order)):
        parent[node] = ancestor[node] = -1
        for edge in range(start[order[node]], start[order[node] + 1]):
            below = position[neighbour[edge]]
            while 0 <= below < node:
                above = ancestor[below]
                ancestor[below] = node
                if above < 0:
                    parent[below] = node
                below = above


@kernel
def _number_in_postorder(parent: Ints, number: Ints, size: Ints, next_free: Ints) -> None:
    count = len(parent)
    for node in range(count):
        size[node] = 1
    for node in range(count):
        if parent[node] >= 0:
            size[parent[node]] += size[node]
    next_root = count - 1
    for node in range(count - 1, -1, -1):
        if parent[node] < 0:
            number[node] = next_root
            next_root -= size[node]
        else:
            number[node] = next_free[parent[node]]
            next_free[parent[node]] -= size[node]
        next_free[node] = number[node] - 1


@kernel
def _trace_rows(
    start: Ints,
    neighbour: Ints,
    order: Ints,
    position: Ints,
    parent: Ints,
    out: Pattern,
    cursor: Ints,
    seen: Ints,
) -> None:
    """Visit every entry, advancing its column's `cursor`; record it too if `out` has room."""
    visited = 0
    for node in range(len(order)):
        seen[node] = node
        for edge in range(start[order[node]], start[order[node] + 1]):
            column = position[neighbour[edge]]
            while column < node and seen[column] != node:
                seen[column] = node
                if len(out.row):
                    out.row[cursor[column]] = node
                    out.row_entry[visited] = cursor[column]
                    out.row_column[visited] = column
                cursor[column] += 1
                visited += 1
                column = parent[column]
        out.row_start[node + 1] = visited


@kernel
def _locate_edges(pattern: Pattern, one_end: Ints, other_end: Ints, edge_entry: Ints) -> None:
    for edge in range(len(one_end)):
        column, row = min(one_end[edge], other_end[edge]), max(one_end[edge], other_end[edge])
        entry = len(pattern.row)
        if column != row:
            entry = pattern.column_start[column]
            while pattern.row[entry] != row:
                entry += 1
        edge_entry[edge] = entry
