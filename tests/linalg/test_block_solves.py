"""The block factorisation, its border and the dense kernels, against NumPy's dense algebra."""

import threading
import time

import numpy as np
import pytest

from headrace.linalg.border import BorderSpace, add_response, put_schur, subtract_border, trace_border
from headrace.linalg.compiling import kernel
from headrace.linalg.crew import ALONE, Crew
from headrace.linalg.lanes import WIDTH, allocate
from headrace.linalg.pair_ldl import Factor, factorise, solve_backward, solve_forward
from headrace.linalg.panels import PanelCholesky, shares_worth
from headrace.linalg.pattern import analyse
from headrace.linalg.skyline import UNSIGNED, cholesky_solve, make_skyline
from headrace.linalg.team import Team, report_done, take_order
from headrace.linalg.tiles import TILE


@kernel
def factor_and_reduce(pattern, factor, border, weight, diagonal, space, scratch, vector, schur, response):
    factorise(pattern, factor, scratch)
    put_schur(pattern, factor, border, weight, diagonal, space, schur)
    solve_forward(pattern, factor, vector)
    add_response(pattern, factor, border, weight, vector, space.vector, response)


@kernel
def finish(pattern, factor, border, weight, w, work, vector, solution):
    subtract_border(pattern, factor, border, weight, w, work, vector)
    solve_backward(pattern, factor, vector, solution)


def connected_graph(rng, nodes):
    extra = rng.integers(nodes, size=(2, nodes // 2))
    one = np.concatenate([np.arange(1, nodes), extra[0]])
    other = np.concatenate([rng.integers(np.arange(1, nodes)), extra[1]])
    return one[one != other], other[one != other]


@pytest.mark.parametrize("seed", range(10))
def test_pattern_is_the_fill_of_a_postordered_elimination(seed):
    rng = np.random.default_rng(seed)
    nodes = int(rng.integers(1, 60))
    one, other = rng.integers(nodes, size=(2, nodes))
    position, parent, pattern, edge_entry = analyse(nodes, one, other)

    filled = np.zeros((nodes, nodes), bool)
    filled[position[one], position[other]] = filled[position[other], position[one]] = True
    for node in range(nodes):
        rows = node + 1 + np.flatnonzero(filled[node + 1 :, node])
        filled[np.ix_(rows, rows)] = True
        assert list(pattern.row[pattern.column_start[node] : pattern.column_start[node + 1]]) == list(rows)
        assert parent[node] == (rows[0] if len(rows) else -1)
        assert parent[node] < 0 or all(0 <= up <= parent[node] for up in parent[node : parent[node]])
    loops = one == other
    assert (edge_entry[loops] == len(pattern.row)).all()
    assert (pattern.row[edge_entry[~loops]] == np.maximum(position[one], position[other])[~loops]).all()


@pytest.mark.parametrize("seed", range(10))
def test_bordered_solve_matches_a_dense_one(seed):
    rng = np.random.default_rng(seed)
    nodes, columns = int(rng.integers(3, 50)), int(rng.integers(1, 30))
    one, other = connected_graph(rng, nodes)
    position, parent, pattern, edge_entry = analyse(nodes, one, other)
    border = trace_border(pattern, parent, np.sort(rng.integers(nodes, size=columns)), np.full(columns, -1))
    levels = int(border.depth.max())
    factor = Factor(**allocate(blocks=(len(pattern.row) + 1, 4), pivots=(nodes, 3), anchor=(nodes,)))
    blocks, pivots, anchor = factor.blocks, factor.pivots, factor.anchor
    weight, vector, solution = allocate(weight=(columns,), vector=(nodes, 2), solution=(nodes, 2)).values()
    anchor[-1] = 1e-30
    weight[:] = rng.uniform(0.1, 2, weight.shape)
    vector[:] = rng.normal(size=vector.shape)
    edge = rng.normal(size=columns)

    size = 2 * nodes * WIDTH
    dense = np.zeros((size + columns, size + columns))
    index = np.arange(size).reshape(nodes, 2, WIDTH)
    for lane in range(WIDTH):
        for a, b, entry in zip(position[one], position[other], edge_entry, strict=True):
            h, beta, c = rng.uniform(0.1, 2), rng.uniform(-1, 3), rng.uniform(0, 0.1)
            blocks[entry, :, lane] -= h, beta, beta, -c
            pivots[[a, b], 2, lane] += c
            ends = index[[a, b], :, lane].ravel()
            dense[np.ix_(ends, ends)] += np.kron([[1, -1], [-1, 1]], [[h, beta], [beta, -c]])
        own = rng.uniform(0, 1, nodes) + np.bincount(border.node, weight[:, lane], nodes)
        pivots[:, 2, lane] += own
        dense[index[:, 1, lane], index[:, 1, lane]] -= own
        dense[index[border.node, 1, lane], size + np.arange(columns)] = weight[:, lane]
    dense[size:, :size] = dense[:size, size:].T
    dense[size:, size:] = -np.diag(weight.sum(axis=1))
    kept = np.setdiff1d(np.arange(len(dense)), index[-1, 0])
    expected = np.zeros(len(dense))
    expected[kept] = np.linalg.solve(dense[np.ix_(kept, kept)], np.append(vector, edge)[kept])

    padded = len(border.depth)
    pairs, response, schur = allocate(
        pairs=(columns, 2), response=(columns,), schur=(1, padded, padded // WIDTH)
    ).values()
    pairs[:, 1], schur = weight, schur.reshape(1, padded, padded)
    space = BorderSpace(
        **allocate(
            paths=(padded, levels, 2), scaled=(TILE, levels, 2), vector=(nodes, 2), tile=(TILE * TILE,)
        )
    )
    factor_and_reduce(
        pattern, factor, border, pairs, weight, space, np.zeros(nodes, np.int64), vector, schur, response
    )
    lower = np.tril(schur[0, :columns, :columns])
    w = np.linalg.solve(lower + np.tril(lower, -1).T, response.sum(axis=1) - edge)
    response[:] = w[:, None]
    finish(pattern, factor, border, pairs, response, space.vector, vector, solution)
    assert np.append(solution, w) == pytest.approx(expected, abs=1e-9)
    assert not space.vector.any()


def test_cholesky_solves_a_consistent_system_with_dependent_rows():
    rng = np.random.default_rng(0)
    half = rng.normal(size=(12, 9))
    matrix = half @ half.T
    right = matrix @ rng.normal(size=12)
    assert matrix @ skyline_solution(matrix, right) == pytest.approx(right, abs=1e-8)


@pytest.mark.parametrize("size", [1, 7, 30, 61])
def test_cholesky_solves_a_band_with_dense_rows_among_it(size):
    rng = np.random.default_rng(size)
    lower = np.triu(np.tril(rng.normal(size=(size, size))), -5)
    lower[size // 2, : size // 2] = 1.0
    matrix, right = lower + lower.T + 2 * (size + 5) * np.eye(size), rng.normal(size=size)
    assert matrix @ skyline_solution(matrix, right) == pytest.approx(right, abs=1e-10)


@pytest.mark.parametrize("size", [1, 7, 30, 61])
def test_the_signed_factor_solves_an_indefinite_band_and_counts_its_inertia(size):
    rng = np.random.default_rng(size)
    lower = np.triu(np.tril(rng.normal(size=(size, size))), -5)
    lower[size // 2, : size // 2] = 1.0
    matrix, right = lower + lower.T + np.diag(rng.choice([-9, 9], size)), rng.normal(size=size)
    skyline, solution = as_skyline(matrix), right.copy()
    factor = PanelCholesky(skyline)
    factor(np.full(size, 1e-10), is_signed=True)
    cholesky_solve(skyline, solution, factor.signs[:size])
    assert (factor.signs < 0).sum() == (np.linalg.eigvalsh(matrix) < 0).sum()
    assert matrix @ solution == pytest.approx(right, abs=1e-9)


def as_skyline(matrix):
    first = (matrix != 0).argmax(axis=1)
    skyline = make_skyline(first)
    for row, start in enumerate(first):
        skyline.values[skyline.base[row] + np.arange(start, row + 1)] = matrix[row, start : row + 1]
    return skyline


def test_threads_share_a_wide_band_with_gaps_and_get_the_same_bits():
    rng, size = np.random.default_rng(0), 2000
    lower = np.triu(np.tril(rng.normal(size=(size, size))), -700)
    apart = np.arange(size) // 50 % 2 == 1  # blocks that nothing earlier reaches, and few later rows
    block = np.arange(size) // 50
    lower[apart[:, None] & (block[:, None] > block)] = 0.0
    lower[apart & (block[:, None] > block + 1)] = 0.0
    matrix, right = lower + lower.T + 200 * np.eye(size), rng.normal(size=size)
    assert shares_worth(as_skyline(matrix)) > 1
    alone = skyline_solution(matrix, right)
    assert matrix @ alone == pytest.approx(right, abs=1e-10)
    assert (skyline_solution(matrix, right, Crew(3)) == alone).all()


def skyline_solution(matrix, right, crew=ALONE):
    skyline, solution = as_skyline(matrix), right.copy()
    PanelCholesky(skyline, crew)(np.full(len(right), 1e-10))
    cholesky_solve(skyline, solution, UNSIGNED)
    return solution


@kernel
def count_orders(signals, member, counts):
    while take_order(signals, member):
        counts[member] += 1
        report_done(signals, member)


def test_team_carries_out_each_order_once_whether_spinning_or_asleep():
    counts = np.zeros(3, np.int64)
    before = threading.active_count()
    with Team(3, count_orders, counts=counts) as team:
        for order in range(1, 60):
            time.sleep(0.01 if order % 10 == 0 else 0)
            team.run()
            assert list(counts) == [order] * 3
    assert threading.active_count() == before
