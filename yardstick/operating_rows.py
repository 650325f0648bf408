"""Ramps, reserves, interfaces, windows, shedding and overloads, stated one row at a time."""

import numpy as np

from yardstick.operating import Extension, Operating
from yardstick.programs import Program
from yardstick.studies import Study


def add_operating(study: Study, limits: Operating, program: Program) -> Program:
    grid, hours, added = study.grid, study.hours, Extension(program, study.grid.base_mva)
    width = len(program.slope) // study.periods
    rows_per_period = len(grid.bus_number) + len(grid.from_bus)
    for period in range(study.periods):
        output = period * width
        flow = output + len(grid.unit_bus) + len(grid.dc_from)
        on, most = study.unit_on[period], grid.p_max.copy()
        for unit, mw in limits.available.items():
            most[unit] = min(most[unit], mw[period])
            if on[unit]:
                added.upper[output + unit] = most[unit] / grid.base_mva
                added.lower[output + unit] = min(study.p_min[unit], mw[period]) / grid.base_mva
        for unit, (up, down) in limits.ramps.items():
            if on[unit] and period and study.unit_on[period - 1, unit]:
                added.limit([(output + unit, 1.0), (output - width + unit, -1.0)], -down * hours, up * hours)
            elif on[unit] and not period and unit in limits.initial:
                start = limits.initial[unit]
                added.limit([(unit, 1.0)], start - down * hours, start + up * hours)
        for units, mw in limits.reserves:
            running = [unit for unit in units if on[unit]]
            added.limit([(output + unit, 1.0) for unit in running], -np.inf, most[running].sum() - mw[period])
        for weights, least, highest in limits.interfaces:
            terms = [(flow + branch, weight) for branch, weight in weights.items()]
            added.limit(terms, least[period], highest[period])
        for branch, mw in limits.ratings.items():
            beyond = [] if limits.overload_price is None else [added.variable(np.inf, limits.overload_price)]
            for sign in (1.0, -1.0):
                added.limit(
                    [(flow + branch, sign), *((extra, -1.0) for extra in beyond)], -np.inf, mw[period]
                )
        if limits.shed_price is not None:
            load = (study.demand_mw[period] - grid.shunt_mw) * study.bus_on[period]
            for bus in np.flatnonzero(load > 1e-9):
                shed = added.variable(load[bus], limits.shed_price)
                added.supplies.append((period * rows_per_period + bus, shed))
    for units, window, least_mwh, most_mwh in limits.targets:
        terms = [(period * width + unit, 1.0) for period in window for unit in units]
        added.limit(terms, least_mwh / hours, most_mwh / hours)
    return added.finish()
