"""Expand a study to one row of arrays per period."""

from dataclasses import replace

import numpy as np

from headrace.arrays import Bools, Floats, Ints
from headrace.errors import InputError
from headrace.grid.jumpers import with_exact_jumpers
from headrace.grid.model import Case
from headrace.model.schedule import Schedule
from headrace.study.file import keys
from headrace.study.file.usage import unused_warnings, users_of
from headrace.study.outages.entries import Kind
from headrace.study.study import Study
from headrace.study.tables.by_period import ByPeriod

_MOST_BAND_BYTES = 8e9


def schedule_for(problem: str, study: Study | Case) -> Schedule:
    """What a command solves. Its warnings name whatever the study gives and the command does not use."""
    study = study if isinstance(study, Study) else Study(study)
    schedule = expand(study, priced=problem in users_of(keys.COST_WEIGHT))
    unused = unused_warnings(problem, study.settings, study.features)
    return replace(schedule, warnings=(*schedule.warnings, *unused))


def expand(study: Study, *, priced: bool = False) -> Schedule:
    """`priced` is for a problem that minimises cost: a case that takes default costs and limits gets them."""
    for feature in filter(None, study.features):
        feature.check_size()
    _check_band(study)
    case, default_warnings = study.case_with_unit_values(priced=priced)
    settings, by_period = study.settings, study.by_period
    generators, branches, dc_lines = case.generators, case.branches, case.dc_lines
    bus_on = _scheduled(study, "bus", case.buses.in_service)
    branch_on = _scheduled(study, "branch", branches.in_service)
    generator_on = _scheduled(study, "generator", generators.in_service)
    dc_line_on = np.tile(dc_lines.in_service, (study.periods, 1))

    sometimes_off = np.count_nonzero(bus_on, axis=0) < study.periods
    for on, bus in (
        (generator_on, generators.bus),
        (branch_on, branches.from_bus),
        (branch_on, branches.to_bus),
        (dc_line_on, dc_lines.from_bus),
        (dc_line_on, dc_lines.to_bus),
    ):
        affected: Ints = np.flatnonzero(sometimes_off[bus])
        on[:, affected] &= bus_on[:, bus[affected]]

    load_factor = np.array(study.profile) * settings[keys.SCALE]
    load_mw = np.outer(load_factor, np.where(case.buses.in_service, case.buses.load_mw, 0.0))
    if (tabled := by_period.load_mw) is not None:
        load_mw = np.where(np.isnan(tabled) | ~case.buses.in_service, load_mw, tabled)
    # A negative load is an injection: losing it leaves nobody without supply.
    disconnected_mw = np.maximum(load_mw[~bus_on], 0.0).sum()
    load_mw[~bus_on] = 0.0
    vm_min_pu, vm_max_pu = study.voltage or (case.buses.vm_min_pu, case.buses.vm_max_pu)
    p_min_mw = np.minimum(generators.p_min_mw, 0.0 if settings[keys.RELAX_MINIMUM] else np.inf)

    return Schedule(
        case=with_exact_jumpers(case),
        hours_per_period=study.hours_per_period,
        load_factor=load_factor,
        load_mw=load_mw,
        bus_on=bus_on,
        branch_on=branch_on,
        generator_on=generator_on,
        dc_line_on=dc_line_on,
        p_min_mw=p_min_mw,
        p_max_mw=generators.p_max_mw.copy(),
        features=study.features,
        settings=settings,
        loss_price=settings[keys.LOSS_PRICE],
        cost_weight=settings[keys.COST_WEIGHT],
        disconnected_mwh=float(disconnected_mw * study.hours_per_period),
        controls=study.controls,
        reactive_vm_min_pu=np.full(len(case.buses), vm_min_pu),
        reactive_vm_max_pu=np.full(len(case.buses), vm_max_pu),
        keep_ratings=settings[keys.KEEP_RATINGS],
        warnings=(*case.warnings, *study.warnings, *default_warnings),
        input_files=study.input_files,
        has_load_table=tabled is not None,
        available_mw=_available(by_period, p_min_mw, generator_on),
        rating_mw=by_period.rating_mw,
        overload_price=settings[keys.OVERLOAD_PRICE],
        start=study.horizon.start,
        clock=study.horizon.clock,
    )


def _check_band(study: Study) -> None:
    """The features share one band, so each one's rows also lengthen those of the others."""
    reaches = {each.title: each.band_reach(study.horizon) for each in study.features if each}
    rows = [reach for own in reaches.values() for reach in own]
    if (size := 8 * study.periods * len(rows) * sum(rows)) > _MOST_BAND_BYTES:
        titles = " and ".join(title for title, own in reaches.items() if own)
        ways = "fewer periods or shorter travel times" if max(rows) > 1 else "or fewer periods"
        raise InputError(
            f"the {titles} would take {size / 1e9:,.1f} GB over {study.periods:,} periods, which is beyond "
            f"the limit of {_MOST_BAND_BYTES / 1e9:g} GB; give fewer of them, {ways}"
        )


def _available(by_period: ByPeriod, p_min_mw: Floats, generator_on: Bools) -> Floats | None:
    """Where a plant has no more than its units' minimums, they share it in proportion to those."""
    if by_period.available_mw is None or not by_period.plant_caps:
        return by_period.available_mw
    available = by_period.available_mw.copy()
    for cap in by_period.plant_caps:
        units = list(cap.generators)
        least = np.where(generator_on[:, units], np.minimum(p_min_mw[units], available[:, units]), 0.0)
        short = np.flatnonzero(cap.mw <= (total := least.sum(axis=1)))
        share = cap.mw[short] / np.where(total[short] > 0, total[short], 1.0)
        available[short[:, None], units] = least[short] * share[:, None]
    return available


def _scheduled(study: Study, kind: Kind, in_service: Bools) -> Bools:
    on = np.tile(in_service, (study.periods, 1))
    for outage in study.resolved_outages:
        if outage.kind == kind:
            on[outage.first - 1 : outage.last, outage.index] = False
    return on
