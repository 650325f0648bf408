"""The losses and moves of a reactive dispatch, for people to read."""

from headrace.results.spelling import Summary, amount, count, table

_MOVED = {"tap": "tap", "shunt": "shunt", "voltage": "voltage setpoint"}
_STYLES = {
    "tap": ("Tap", ".5f", ""),
    "shunt": ("Shunt", ",.2f", " Mvar"),
    "voltage": ("Voltage", ".4f", " pu"),
}


def loss_figures(summary: Summary) -> list[tuple[str, str]]:
    before, after, continuous = (summary[name] for name in ("losses_before_mw", "losses_mw", "continuous_mw"))
    unit = "MW" if summary["periods"] == 1 else "MW on average"
    controls = f"{count(summary['taps'], 'tap')}, {count(summary['shunts'], 'shunt')}"
    if summary["taps"] or summary["shunts"]:
        controls += f"; on steps, by {summary['discrete']}" if summary["discrete"] else "; continuous"
    pairs = [("Controls", controls)]
    change = ""
    if before is not None:
        origin = "at the case's setpoints, with no limits enforced"  # so losses can rise
        pairs.append(("Losses before", f"{amount(before, ',.4f')} {unit}, {origin}"))
        if before > 0 and after is not None and not summary["least_violating"]:
            change = f" ({after / before - 1:+z.2%})"
    pairs.append(("Losses after", f"{amount(after, ',.4f')} {unit}{change}"))
    if summary["discrete"] and continuous is not None:
        pairs.append(("Continuous optimum", f"{amount(continuous, ',.4f')} {unit} (local, so not a bound)"))
        if summary["gap"] is not None:
            pairs.append(("Gap to it", amount(summary["gap"], ".4%")))
    return pairs


def move_lines(summary: Summary) -> list[str]:
    moves = summary["first_moves"]
    if not moves:
        return ["", "Nothing moves."]
    columns = {"Period": [str(move["period"]) for move in moves]} if summary["periods"] > 1 else {}
    columns |= {
        "Control": [_STYLES[move["kind"]][0] for move in moves],
        "At": [move["name"] for move in moves],
        "From": [_setting(move, "from") for move in moves],
        "To": [_setting(move, "to") for move in moves],
    }
    if any(move["position"] for move in moves):
        columns["Position"] = [
            f"{move['position']:.0f} of {move['positions']:.0f}" if move["position"] else "-"
            for move in moves
        ]
    kinds = ", ".join(count(moved, _MOVED[kind]) for kind, moved in summary["moves_by_kind"].items() if moved)
    more = summary["moves"] - len(moves)
    rest = [f"  and {more:,} more; --out writes them all to moves.csv"] if more else []
    return ["", f"Moves: {kinds}", *table(columns), *rest]


def _setting(move: Summary, end: str) -> str:
    _, style, unit = _STYLES[move["kind"]]
    return amount(move[end], style) + unit
