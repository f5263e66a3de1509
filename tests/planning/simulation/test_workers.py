"""Local cores, and a real Dask cluster that these tests start on 127.0.0.1."""

import json
import socket
import subprocess
import sys
import time
from contextlib import ExitStack

import pytest

from sap_cli.faults import InputError
from sap_cli.planning.simulation import workers
from tests.simulating import VARIED, plan, rows_of

MANY_BATCHES = plan(participants=1000, trials=300, efficacy=[0.02, 0.05], dropout=0.1)
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
PATIENCE = 180


class Cluster:
    def __init__(self, path, cleanup):
        self.path, self.cleanup = path, cleanup
        self.scheduler = self.start("scheduler", "--port", "0", "--scheduler-file", "scheduler.json")
        self.address = self.announced(path / "scheduler.json")

    def start(self, *arguments):
        command = [sys.executable, "-m", "dask", *arguments, *LOOPBACK]
        process = self.cleanup.enter_context(subprocess.Popen(command, cwd=self.path))
        self.cleanup.callback(process.kill)
        return process

    def worker(self, name):
        return self.start(
            "worker", self.address, "--name", name, "--nthreads", "1", "--no-nanny", "--local-directory", "."
        )

    def announced(self, file):
        deadline = time.monotonic() + PATIENCE
        while time.monotonic() < deadline and self.scheduler.poll() is None:
            try:
                return json.loads(file.read_text())["address"]
            except (FileNotFoundError, ValueError):
                time.sleep(0.1)
        pytest.fail("The scheduler did not start.")


@pytest.fixture
def cluster(tmp_path):
    pytest.importorskip("distributed")
    with ExitStack() as cleanup:
        yield Cluster(tmp_path, cleanup)


def test_results_are_the_same_on_two_cores(folder):
    assert rows_of(folder, MANY_BATCHES, jobs=2, diaries=VARIED) == rows_of(folder, MANY_BATCHES, diaries=VARIED)


def test_a_cluster_that_loses_a_worker_and_then_everything(folder, cluster, monkeypatch):
    """One story, since a cluster is slow to start."""
    from distributed import Client

    processes = {name: cluster.worker(name) for name in ("first", "second")}
    with Client(cluster.address, timeout=PATIENCE, set_as_default=False) as watcher:
        watcher.wait_for_workers(2, timeout=PATIENCE)
        names = {address: worker["name"] for address, worker in watcher.scheduler_info()["workers"].items()}

        def end_a_worker_halfway(_, done, total):
            if done == total // 2 > 0:
                running, held = watcher.processing(), watcher.has_what()
                owed = {address: len(running[address]) + len(held[address]) for address in names}
                assert max(owed.values()) > 1, "a worker still has batches to lose"
                processes.pop(names[max(owed, key=owed.get)]).kill()

        remote = rows_of(folder, MANY_BATCHES, scheduler=cluster.address, progress=end_a_worker_halfway, diaries=VARIED)
    (survivor,) = processes.values()
    assert remote == rows_of(folder, MANY_BATCHES, diaries=VARIED)

    with monkeypatch.context() as patch, pytest.raises(InputError, match=r"a worker has sap .* all with sap 0 and"):
        patch.setattr(workers, "__version__", "0")
        rows_of(folder, plan(), scheduler=cluster.address)

    survivor.kill()
    monkeypatch.setattr(workers, "SECONDS_WITHOUT_A_WORKER", 0.2)
    with pytest.raises(InputError, match=r"could not finish.*at least one worker"):
        rows_of(folder, plan(), scheduler=cluster.address)


def test_a_scheduler_that_cannot_be_reached(folder, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(workers, "SECONDS_TO_CONNECT", 0.2)
    with socket.socket() as silent, pytest.raises(InputError, match="Cannot reach a Dask scheduler"):
        silent.bind(("127.0.0.1", 0))
        rows_of(folder, plan(), scheduler=f"tcp://127.0.0.1:{silent.getsockname()[1]}", diaries=VARIED)
    assert not (folder.path / "out").exists()


def test_without_dask(folder, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match="`cluster` extra"):
        rows_of(folder, plan(), scheduler="unused", diaries=VARIED)
