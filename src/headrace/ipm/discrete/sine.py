"""Soler's sequence of problems, in which a growing sine penalty draws variables onto their steps."""

import time
from dataclasses import dataclass, replace

import numpy as np

from headrace.arrays import Floats, Ints
from headrace.ipm.discrete.steps import Steps
from headrace.ipm.nonlinear.loop import Record, Settings
from headrace.ipm.nonlinear.methods import Solve
from headrace.ipm.nonlinear.program import Functions, Point, Program

_FIRST_AMPLITUDE = 1e-6  # of the continuous objective
_GROWTH = 6.8
_ON_STEP = 1e-5
_MOST_ROUNDS = 200
_OVERWHELMING = 1.0  # of the objective: above this amplitude only a constraint holds a variable off its step


@dataclass(frozen=True)
class SineAnswer:
    """`positions` is None if the rounds did not end on steps. `rounds` leaves out the continuous solve."""

    positions: Ints | None
    point: Point
    history: list[Record]
    rounds: int


def sine_penalty(steps: Steps, x: Floats) -> tuple[Floats, Floats, Floats]:
    """Each variable's sin², with one arch between neighbouring steps, and its first two derivatives."""
    below, above = (steps.at(positions) for positions in steps.around(x))
    rate = np.pi / np.where(above > below, above - below, np.inf)
    phase = rate * (x[steps.variable] - below)
    # Some methods cross the end steps. A parabola there leaves no false step to settle on.
    inside = np.clip(phase, 0.0, np.pi)
    beyond = phase - inside
    return (
        np.sin(inside) ** 2 + beyond**2,
        rate * (np.sin(2 * inside) + 2 * beyond),
        2 * rate**2 * np.cos(2 * inside),
    )


class _Penalised:
    def __init__(self, inner: Functions, steps: Steps, amplitude: float) -> None:
        self._inner, self._steps, self._amplitude = inner, steps, amplitude
        self.solve = inner.solve

    def evaluate(self, x: Floats, rows: Floats) -> float:
        return self._inner.evaluate(x, rows) + self._amplitude * float(sine_penalty(self._steps, x)[0].sum())

    def linearise(self, x: Floats, y: Floats, weight: float, gradient: Floats) -> None:
        self._inner.linearise(x, y, weight, gradient)
        _, slope, bend = sine_penalty(self._steps, x)
        gradient[self._steps.variable] += weight * self._amplitude * slope
        self._bend = np.zeros(len(x))
        self._bend[self._steps.variable] = weight * self._amplitude * bend

    def factor(self, curvature: Floats, give: Floats, damping: float) -> bool:
        return self._inner.factor(curvature + self._bend, give, damping)

    def subtract_product(self, dx: Floats, dy: Floats, x: Floats, y: Floats) -> None:
        self._inner.subtract_product(dx, dy, x, y)
        x -= self._bend * dx


def _pinned(program: Program, steps: Steps, x: Floats, which: int, attempt: int) -> Program:
    """Fix one variable on the nearer of the two steps around it, or at the second attempt on the farther."""
    variable, lower, upper = steps.variable[which], program.lower.copy(), program.upper.copy()
    around = [steps.at(positions)[which] for positions in steps.around(x)]
    lower[variable] = upper[variable] = sorted(around, key=lambda step: abs(step - x[variable]))[attempt]
    return replace(program, lower=lower, upper=upper)


def sine_rounds(program: Program, steps: Steps, solve: Solve, settings: Settings) -> SineAnswer:
    answer = solve(program, settings, None)
    history, point, rounds = list(answer.history), answer.point, 0
    if answer.verdict != "optimal":
        return SineAnswer(None, point, history, rounds)
    size = max(abs(answer.objective), settings.least_objective)
    amplitude, last_off = _FIRST_AMPLITUDE * size, np.full(len(steps), np.inf)
    attempts = np.zeros(len(steps), np.int64)  # at pinning each variable
    while True:
        positions = steps.nearest(point.v)
        off = abs(point.v[steps.variable] - steps.at(positions))
        if off.max(initial=0.0) <= _ON_STEP:
            return SineAnswer(positions, point, history, rounds)
        if rounds == _MOST_ROUNDS or time.perf_counter() > settings.deadline:
            break
        tried, is_held = program, (off > _ON_STEP) & (off > 0.5 * last_off)
        last_off = off
        if is_held.any() and (answer.verdict != "optimal" or amplitude > _OVERWHELMING * max(size, 1.0)):
            if not (can_pin := is_held & (attempts < 2)).any():
                break
            worst = int(np.argmax(can_pin * sine_penalty(steps, point.v)[0]))
            tried = _pinned(program, steps, point.v, worst, attempts[worst])
            attempts[worst] += 1
            amplitude = _FIRST_AMPLITUDE * size  # the others must be able to make room for it
        answer = solve(
            replace(tried, functions=_Penalised(tried.functions, steps, amplitude)), settings, point
        )
        history += answer.history
        rounds, amplitude = rounds + 1, _GROWTH * amplitude
        if answer.verdict == "optimal":
            program, point = tried, answer.point
    return SineAnswer(None, point, history, rounds)
