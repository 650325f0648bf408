"""What a plan adds to a summary, for people to read."""

from headrace.results.spelling import Summary, amount, count, table

_LISTED_PERIODS = 5


def plan_figures(summary: Summary) -> list[tuple[str, str]]:
    moved = sorted(summary["redispatched_periods"], key=lambda each: -each["mw"])
    where = ", ".join(
        f"{amount(each['mw'])} MW in period {each['period']}" for each in moved[:_LISTED_PERIODS]
    )
    where += f", and in {len(moved) - _LISTED_PERIODS:,} more" if len(moved) > _LISTED_PERIODS else ""
    controls = f"{count(summary['taps'], 'tap')} and {count(summary['shunts'], 'shunt')}"
    return [
        (
            "Holds in AC",
            f"{summary['periods'] - len(summary['failed_periods']):,} of {summary['periods']:,} periods",
        ),
        ("Redispatch", f"{amount(summary['redispatch_mwh'])} MWh: {where}" if moved else "none"),
        ("Moves", f"{summary['moves']:,}, through {count(summary['steps_moved'], 'step')}, of {controls}"),
    ]


def order_lines(summary: Summary) -> list[str]:
    orders = summary["first_orders"]
    if not orders:
        return ["", "Nothing is switched."]
    columns = {
        "Time": [order["time"] for order in orders],
        "Kind": [order["kind"] for order in orders],
        "At": [order["name"] for order in orders],
    }
    actions = ["Order", *(order["action"] for order in orders)]
    lines = [f"{line}  {action}" for line, action in zip(table(columns), actions, strict=True)]
    more = summary["orders"] - len(orders)
    rest = [f"  and {more:,} more; --out writes them all to orders.csv"] if more else []
    return ["", "Switching orders", *lines, *rest]
