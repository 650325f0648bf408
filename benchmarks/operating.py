"""Headrace beside general solvers on studies with ramps and reserves."""

from argparse import Namespace
from pathlib import Path
from tempfile import TemporaryDirectory

import headrace
from benchmarks.catalogue import AGREEMENT, OPERATING, edited_copy, relative_gap, select
from benchmarks.own_runs import time_headrace
from benchmarks.peer_runs import time_peer
from benchmarks.printing import at_least, figure, print_row, print_table_head

PEERS = {"piqp": "PIQP", "clarabel": "Clarabel"}
_SHARES = [share / 1000 for share in range(100, 0, -5)]  # of Pmax per hour
_BINDING_PRICE = 1e-4


def _with_ramps(study: Path, folder: str, share: float | None) -> Path:
    return edited_copy(
        study, Path(folder), generators={} if share is None else {"ramp_share_per_hour": share}
    )


def _binding_ramps(study: Path) -> dict[float | None, int]:
    """By ramp share: the study's own, and the two least that still have a solution."""
    found: list[tuple[float | None, int]] = []
    for share in (None, *_SHARES):
        with TemporaryDirectory() as folder:
            result = headrace.dispatch(headrace.read_study(_with_ramps(study, folder, share)))
        if result.status != "optimal":
            break
        found.append((share, int((result.generators.ramp_shadow_price > _BINDING_PRICE).sum())))
    return dict([found[0], *found[-2:]])


def run(options: Namespace) -> bool:
    paths = {path.stem: path for path in sorted(OPERATING.glob("*.toml"))}
    peers = [peer for peer in options.peers if peer in PEERS]
    columns = [
        "Study",
        "Ramp share",
        "Ramps that bind",
        "Iterations",
        "Headrace, s",
        *(f"{PEERS[p]}, s" for p in peers),
    ]
    print_table_head("Ramps and reserves", *columns, "Fastest peer ÷ Headrace")
    agreed = True
    for name in select(paths, options.only):
        for share, binding in _binding_ramps(paths[name]).items():
            with TemporaryDirectory() as folder:
                source = str(_with_ramps(paths[name], folder, share))
                own = time_headrace(source, options.repeats)
                timings = [time_peer(peer, source, options.time_limit, options.repeats) for peer in peers]
            agreed &= own.status == "optimal"
            for peer in timings:
                if peer.objective is not None and own.objective is not None:
                    agreed &= relative_gap(own.objective, peer.objective) <= AGREEMENT
            cells = [
                {"optimal": figure(peer.seconds), "time_limit": f"> {peer.seconds:g}"}.get(
                    peer.status, peer.status
                )
                for peer in timings
            ]
            paced = [peer for peer in timings if peer.status in ("optimal", "time_limit")]
            fastest = min(paced, key=lambda peer: peer.seconds, default=None)
            ratio = at_least(fastest.seconds / own.seconds, fastest.status == "time_limit") if fastest else ""
            print_row(
                name, share or "its own", f"{binding:,}", own.iterations, figure(own.seconds), *cells, ratio
            )
    return agreed
