"""Random operating limits around a small study's own optimum, so that many bind and some cannot be met."""

from dataclasses import replace

import numpy as np

from yardstick import peers
from yardstick.operating import Operating
from yardstick.random_studies import random_sketch
from yardstick.sketches import study_text
from yardstick.studies import read_study


def write_csv(path, header, rows):
    cells = [["" if cell is None else str(cell) for cell in row] for row in rows]
    path.write_text("\n".join([header, *map(",".join, cells)]) + "\n")
    return path.name


def write_operating_study(folder, seed):
    """The study's file, and the same study for a general solver; None if there is nothing to build on."""
    rng, sketch = np.random.default_rng(seed), random_sketch(seed)
    sketch.targets = {}
    for branch in sketch.branches:
        branch.rating = branch.angle_min = branch.angle_max = 0.0
    path = sketch.write(folder)
    study = read_study(path)
    plain = peers.solve(study)
    if plain.status != "optimal":
        return None
    draft = _Draft(rng, folder, study, plain, sketch.settings())
    for feature in (
        draft.units,
        draft.availability,
        draft.reserve,
        draft.interface,
        draft.ratings,
        draft.shedding,
    ):
        if rng.random() < 0.65:
            feature()
    path.write_text(study_text("grid.m", draft.settings))
    return path, replace(study, operating=draft.limits)


class _Draft:
    def __init__(self, rng, folder, study, plain, settings):
        self.rng, self.folder, self.study, self.settings = rng, folder, study, settings
        self.output, self.flow, self.limits = plain.p_mw, plain.flow_mw, Operating()
        self.bounded = np.flatnonzero(np.isfinite(study.grid.p_max))

    def some(self, choices, most=3):
        return self.rng.permutation(choices)[: self.rng.integers(1, most + 1)].tolist()

    def near(self, values):
        return np.round(values * self.rng.uniform(0.9, 1.15, np.shape(values)) + 0.01, 3)

    def units(self):
        rng, study, rows, targets = self.rng, self.study, [], []
        plant = self.some(self.output.shape[1])
        for unit, output in enumerate(self.output.T):
            up, down = self.near(np.full(2, abs(np.diff(output)).max(initial=0.0) * 0.9 / study.hours))
            self.limits.ramps[unit] = up, down
            if rng.random() < 0.3:
                self.limits.initial[unit] = round(output[0] + rng.uniform(-1, 1) * up * study.hours, 4)
            rows.append(
                [unit + 1, "river" if unit in plant else None, up, down, self.limits.initial.get(unit)]
            )
        header = "generator,plant,ramp_up_mw_per_hour,ramp_down_mw_per_hour,initial_mw"
        self.settings["generators"]["table"] = write_csv(self.folder / "units.csv", header, rows)
        cut = int(rng.integers(study.periods))
        for window in filter(len, (range(cut), range(cut, study.periods))):
            mwh = round(study.hours * self.output[window][:, plant].sum() * rng.uniform(0.96, 1.04), 3)
            cells = [(mwh, None, None), (None, mwh, None), (None, None, mwh), (None, mwh - 2, mwh + 2)]
            exact, least, most = cells[rng.integers(4)]
            bounds = (
                (mwh, mwh)
                if exact is not None
                else (-np.inf if least is None else least, np.inf if most is None else most)
            )
            self.limits.targets.append((plant, window, *bounds))
            targets.append(["river", window[0] + 1, window[-1] + 1, exact, least, most])
        header = "plant,first,last,energy_mwh,min_mwh,max_mwh"
        self.settings["generators"]["targets"] = write_csv(self.folder / "plants.csv", header, targets)

    def by_period(self, name, header, values):
        rows = [
            [period + 1, row + 1, mw] for row, series in values.items() for period, mw in enumerate(series)
        ]
        return write_csv(self.folder / name, header, rows)

    def availability(self):
        units = self.some(self.output.shape[1], 2)
        self.limits.available = {unit: self.near(abs(self.output[:, unit])) for unit in units}
        table = self.by_period("wind.csv", "period,generator,available_mw", self.limits.available)
        self.settings["generators"]["availability"] = table

    def reserve(self):
        if units := self.some(self.bounded, 4):
            most = np.tile(self.study.grid.p_max, (self.study.periods, 1))
            for unit, mw in self.limits.available.items():
                most[:, unit] = np.minimum(most[:, unit], mw)
            spare = np.where(self.study.unit_on, most - self.output, 0.0)[:, units].sum(axis=1)
            mw = np.maximum(self.near(spare * 0.92) - 0.01, 0.0)
            self.limits.reserves.append((units, mw))
            self.settings["reserve"] = [{"generators": [unit + 1 for unit in units], "mw": mw.tolist()}]

    def interface(self):
        if branches := self.some(self.flow.shape[1]):
            weights = self.rng.choice([1.0, -1.0, 0.5], len(branches))
            mw = self.near(abs(self.flow[:, branches] @ weights))
            self.limits.interfaces.append((dict(zip(branches, weights, strict=True)), -mw, mw))
            rows = [branch + 1 for branch in branches]
            self.settings["interface"] = [{"branches": rows, "weights": weights.tolist(), "mw": mw.tolist()}]

    def ratings(self):
        if branches := self.some(self.flow.shape[1]):
            self.limits.ratings = {branch: self.near(abs(self.flow[:, branch])) for branch in branches}
            table = self.by_period("ratings.csv", "period,branch,rating_mw", self.limits.ratings)
            self.settings["branches"] = {"ratings": table}
            if self.rng.random() < 0.5:
                self.limits.overload_price = self.settings["objective"]["overload_price"] = 60.0

    def shedding(self):
        self.limits.shed_price = self.settings["objective"]["shed_price"] = float(self.rng.choice([45, 5000]))
