"""MATPOWER cost rows as numbers that can be evaluated."""

from dataclasses import dataclass

import numpy as np

from yardstick.arrays import Floats

PIECEWISE = 1


@dataclass(frozen=True)
class Costs:
    """Cost per hour: a quadratic, plus for piecewise elements the highest of their segments' lines."""

    constant: Floats
    linear: Floats
    quadratic: Floats
    segments: dict[int, tuple[Floats, Floats]]  # element: slopes and intercepts

    def per_hour(self, mw: Floats) -> Floats:
        """Takes and returns [period, element]."""
        cost = self.constant + self.linear * mw + self.quadratic * mw**2
        for element, (slopes, intercepts) in self.segments.items():
            cost[:, element] += (np.outer(mw[:, element], slopes) + intercepts).max(axis=1)
        return cost


def read_costs(rows: list[list[float]], count: int) -> Costs:
    """Rows beyond `count` price reactive power. With no rows, everything is free."""
    coefficients = np.zeros((3, count))
    segments = {}
    for element, (model, _, _, terms, *numbers) in enumerate(rows[:count]):
        if model == PIECEWISE:
            points = np.unique(np.reshape(numbers[: 2 * int(terms)], (-1, 2)), axis=0)
            mw, cost = points.T
            slopes = np.diff(cost) / np.diff(mw) if len(points) > 1 else np.zeros(1)
            segments[element] = slopes, cost[: len(slopes)] - slopes * mw[: len(slopes)]
        else:
            rising = numbers[: int(terms)][::-1]
            if any(rising[3:]):
                raise ValueError(f"cost row {element + 1} is above degree 2")
            coefficients[: len(rising[:3]), element] = rising[:3]
    return Costs(coefficients[0], coefficients[1], coefficients[2], segments)
