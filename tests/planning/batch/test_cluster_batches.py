"""A real scheduler and two workers on loopback, each in a folder that holds none of the inputs."""

import json
import socket
import subprocess
import sys
from contextlib import ExitStack

import pytest
from distributed import Client

from tests.planning.batch.batches import finish, finished, start, wait_until, write_long_batch

LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


@pytest.fixture
def cluster(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cluster")
    with ExitStack() as stack:

        def dask(*arguments):
            command = [
                sys.executable,
                "-m",
                "dask",
                *arguments,
                *LOOPBACK,
                "--scheduler-file",
                "address.json",
            ]
            process = subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL)
            stack.callback(process.wait)
            stack.callback(process.kill)
            return process

        scheduler = dask("scheduler", "--port", "0")
        workers = [dask("worker", "--nthreads", "1", "--no-nanny") for _ in range(2)]
        file = folder / "address.json"
        wait_until(lambda: file.exists() and file.read_text().endswith("}"))
        address = json.loads(file.read_text())["address"]
        with Client(address) as client:
            client.wait_for_workers(2, timeout=120)
        yield address, scheduler, workers


def test_a_batch_outlives_a_worker_and_resumes_after_losing_its_scheduler(cluster, tmp_path):
    address, scheduler, workers = cluster
    write_long_batch(tmp_path, 40)
    process = start(tmp_path, "--scheduler", address)
    wait_until(lambda: len(finished(tmp_path)) >= 6)
    workers[0].kill()
    assert len(finished(tmp_path)) < 40
    remote = finish(process)
    assert remote["counts"] == {"optimal": 40}

    other = tmp_path / "again"
    other.mkdir()
    write_long_batch(other, 40)
    process = start(other, "--scheduler", address)
    wait_until(lambda: len(finished(other)) >= 3)
    scheduler.kill()
    assert "lost the scheduler" in finish(process, 1)
    local = finish(start(other))
    assert 3 <= local["reused"] < 40
    assert [row["objective"] for row in local["scenarios"]] == [
        row["objective"] for row in remote["scenarios"]
    ]
    for name in finished(other):
        table = f"out/scenarios/{name}/buses.csv"
        assert (other / table).read_bytes() == (tmp_path / table).read_bytes()


def test_a_scheduler_that_does_not_answer_is_bad_input(run, monkeypatch):
    monkeypatch.setattr("headrace.planning.batch.cluster._CONNECT_SECONDS", 1)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        done = run("batch", "ieee14", "--scheduler", f"127.0.0.1:{deaf.getsockname()[1]}")
    assert (done.status, "no Dask scheduler answers" in done.err) == (2, True)


def test_without_dask_the_extra_is_named(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    done = run("batch", "ieee14", "--scheduler", "anywhere")
    assert (done.status, ".[cluster]" in done.err) == (2, True)
