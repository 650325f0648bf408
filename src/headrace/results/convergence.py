"""The convergence history as a table."""

from collections.abc import Sequence

import numpy as np

from headrace.outputs.outcome import Trace
from headrace.outputs.table import Column, ResultTable

CONVERGENCE = "convergence.csv"
MEASURES = ("objective", "primal_error", "dual_error", "gap")


def convergence_table(history: Sequence[Trace]) -> ResultTable:
    lengths = np.array([len(trace.points) for trace in history], np.int64)
    points = np.array([point for trace in history for point in trace.points], float).reshape(-1, 4)
    solves = np.array([trace.solve for trace in history], object)
    periods = np.array([np.nan if trace.period is None else trace.period for trace in history], float)
    columns = [
        Column("run", np.repeat(np.arange(1, len(history) + 1), lengths)),
        Column("solve", np.repeat(solves, lengths)),
        Column("period", np.repeat(periods, lengths)),
        Column("iteration", np.arange(lengths.sum()) - np.repeat(np.cumsum(lengths) - lengths, lengths)),
    ]
    columns += [Column(name, values, decimals=20) for name, values in zip(MEASURES, points.T, strict=True)]
    return ResultTable(columns, None)
