"""Headrace beside general solvers on studies with ramps and reserves."""

from argparse import Namespace
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.catalogue import AGREEMENT, OPERATING, edited_copy, relative_gap, select
from benchmarks.own_runs import time_headrace
from benchmarks.peer_runs import time_peer
from benchmarks.printing import at_least, figure, print_row, print_table_head

PEERS = {"piqp": "PIQP", "clarabel": "Clarabel"}
TIGHT_SHARE = 0.1  # of Pmax per hour


def run(options: Namespace) -> bool:
    paths = {path.stem: path for path in sorted(OPERATING.glob("*.toml"))}
    peers = [peer for peer in options.peers if peer in PEERS]
    columns = [
        "Study",
        "Ramp share",
        "Status",
        "Iterations",
        "Headrace, s",
        *(f"{PEERS[p]}, s" for p in peers),
    ]
    print_table_head("Ramps and reserves", *columns, "Fastest peer ÷ Headrace")
    agreed = True
    for name in select(paths, options.only):
        for share in (None, TIGHT_SHARE):
            with TemporaryDirectory() as folder:
                changes = {} if share is None else {"ramp_share_per_hour": share}
                source = str(edited_copy(paths[name], Path(folder), generators=changes))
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
                name, share or "its own", own.status, own.iterations, figure(own.seconds), *cells, ratio
            )
    return agreed
