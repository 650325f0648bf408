"""The load factor of each period."""

from pathlib import Path

import numpy as np

from headrace.errors import InputError
from headrace.formats.tables import Table, read_table
from headrace.inputs.keys import MAX_FACTOR, Settings
from headrace.inputs.origin import Origin
from headrace.inputs.table_files import blaming_row, locate_table, unused_column_warnings
from headrace.study.file.keys import HOURS_PER_PERIOD, MAX_PERIODS, PERIODS, PROFILE

# Hours 1 to 24 of a weekday at the São Paulo utility CESP.
WEEKDAY = (
    *(0.7948, 0.7425, 0.7255, 0.7222, 0.7345, 0.7816, 0.9012, 0.9832, 1.0535, 1.0896, 1.0976, 1.0888),
    *(1.0557, 1.0823, 1.0814, 1.0846, 1.1134, 1.1714, 1.2998, 1.2393, 1.1658, 1.1089, 1.0000, 0.8828),
)
_HOUR_SLACK = 1e-9  # 90 × 0.7 is 62.99999999999999 in floating point, and must count as hour 63


def resolve_profile(
    settings: Settings, origin: Origin, warnings: list[str], input_files: list[Path]
) -> tuple[float, ...]:
    """One factor for each period of the horizon."""
    profile, periods = settings[PROFILE], settings[PERIODS]
    hours = settings[HOURS_PER_PERIOD]
    if profile is None:
        return (1.0,) * (periods or 1)
    if isinstance(profile, str):
        if profile.lower() == "weekday":
            if periods is None and hours != 1:
                warnings.append(f"periods is not given, so the horizon is 24 periods: {24 * hours:g} hours")
            return _weekday(periods or len(WEEKDAY), hours)
        path = locate_table(
            profile, origin, *PROFILE.parts, hint=', and the only built-in profile is "weekday"'
        )
        input_files.append(path)
        profile = _read_factors(path, warnings)
    if periods not in (None, len(profile)):
        raise origin.error(f"the profile has {len(profile)} factors, but periods = {periods}", *PROFILE.parts)
    if len(profile) > MAX_PERIODS:
        raise origin.error(
            f"the profile has {len(profile):,} factors; the limit is {MAX_PERIODS:,}", *PROFILE.parts
        )
    return tuple(profile)


def _weekday(periods: int, hours_per_period: float) -> tuple[float, ...]:
    hour = np.floor(np.arange(periods) * hours_per_period + _HOUR_SLACK).astype(np.int64) % 24
    return tuple(np.array(WEEKDAY)[hour].tolist())


def _read_factors(path: Path, warnings: list[str]) -> list[float]:
    table, column = _factor_column(path)
    if not table.rows:
        raise InputError("the table has no factors", file=table.file)
    warnings += unused_column_warnings(table, ("period", column))
    count = len(table.rows)
    factors: dict[int, float] = {}
    for position, row in enumerate(table.rows, start=1):
        with blaming_row(table, row):
            period = row.integer("period") if "period" in table.columns else position
            factor = row.number(column)
            if not 1 <= period <= count:
                raise InputError(
                    f"period {period}: the table's {count} rows must be periods 1 to {count}",
                    field="period",
                    value=period,
                )
            if period in factors:
                raise InputError(f"period {period} appears twice", field="period", value=period)
            if not 0 <= factor <= MAX_FACTOR:
                raise InputError(
                    f"factor must be from 0 to {MAX_FACTOR:g}, not {factor:g}", field=column, value=factor
                )
            factors[period] = factor
    return [factors[period] for period in range(1, count + 1)]


def _factor_column(path: Path) -> tuple[Table, str]:
    """The column named "factor", or else the only one that can hold factors."""
    try:
        return read_table(path, required=[["factor"]]), "factor"
    except InputError:
        table = read_table(path, required=[])
        candidates = [name for name in table.columns if name not in ("period", "hour")]
        if len(candidates) != 1 or "mw" in candidates[0]:
            raise
        return table, candidates[0]
