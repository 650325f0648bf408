"""Ramps, reserves, interfaces, plants and shedding, against references and a general solver."""

import json
from pathlib import Path

import pytest

from tests.dc.dispatch_checks import dispatch_file
from tests.features.random_operating import write_operating_study
from yardstick import peers

OPERATING = Path(__file__).parents[2] / "benchmarks" / "studies" / "operating"


@pytest.mark.parametrize("name", ["ieee118-ramps", "pegase1354-ramps", "goc2000-ramps"])
def test_reference_study(name):
    result = dispatch_file(OPERATING / f"{name}.toml")
    reference = json.loads((OPERATING / f"{name}.expected.json").read_text())["objective"]
    assert result.objective == pytest.approx(reference, rel=1e-6)


@pytest.mark.parametrize("first_seed", range(0, 160, 20))
def test_random_studies_with_every_feature(first_seed, tmp_path):
    statuses = []
    for seed in range(first_seed, first_seed + 20):
        if written := write_operating_study(tmp_path / str(seed), seed):
            result, peer = dispatch_file(written[0]), peers.settle(written[1])
            assert (seed, result.status) == (seed, peer.status)
            if peer.status == "optimal":
                assert result.objective == pytest.approx(peer.objective, rel=1e-6, abs=1e-5), seed
            statuses.append(result.status)
    assert "optimal" in statuses
