"""A second opinion on the plan.

`faults` checks a folder of results, `model.solve` answers the continuous day with Ipopt as one program, and
`random_days.write_day` makes ordinary days on PGLib's grids.
"""

from yardstick.plan.audit import faults
from yardstick.plan.studies import read_plan_study

__all__ = ["faults", "read_plan_study"]
