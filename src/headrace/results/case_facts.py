"""A case at a glance."""

from typing import Any

import numpy as np

from headrace.grid.islands import label_islands
from headrace.grid.model import Case
from headrace.results.result import as_json_types
from headrace.study.expansion import expand
from headrace.study.study import Study


def case_facts(case: Case) -> dict[str, Any]:
    """Counts include what is out of service. Islands, load and capacity do not."""
    schedule = expand(Study(case))
    on = {
        "buses": schedule.bus_on[0],
        "branches": schedule.branch_on[0],
        "generators": schedule.generator_on[0],
        "dc_lines": schedule.dc_line_on[0],
    }
    branches = case.branches
    island = label_islands(
        len(case.buses), branches.from_bus[on["branches"]], branches.to_bus[on["branches"]]
    )
    facts = {
        "case": case.source,
        **{kind: len(elements) for kind, elements in on.items()},
        "out_of_service": {kind: (~elements).sum() for kind, elements in on.items()},
        "rated_branches": np.isfinite(branches.rating_mva).sum(),
        "islands": len(np.unique(island[on["buses"]])),
        "load_mw": round(case.buses.load_mw[on["buses"]].sum(), 6),
        "load_mvar": round(case.buses.load_mvar[on["buses"]].sum(), 6),
        "capacity_mw": round(case.generators.p_max_mw[on["generators"]].sum(), 6),
        "base_mva": case.base_mva,
        "has_costs": case.generators.cost is not None,
        "warnings": case.warnings,
    }
    return {name: as_json_types(value) for name, value in facts.items()}
