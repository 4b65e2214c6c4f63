"""A real Dask scheduler and two worker processes, on loopback."""

import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

import pandas as pd
import psutil
import pytest
from sweeps.toy_study import environment, solves, stored_lines, wait_until

from gridcon import InputError

distributed = pytest.importorskip("distributed")
cluster_module = pytest.importorskip("gridcon.sweeps.cluster")

pytestmark = pytest.mark.usefixtures("without_report")
LOOPBACK = "127.0.0.1"


@pytest.fixture
def client(tmp_path):
    """A client of a scheduler that gives up on a task when it has killed one worker too many."""
    with (
        distributed.LocalCluster(
            n_workers=0,
            host=LOOPBACK,
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": f"{LOOPBACK}:0", "allowed_failures": 1},
            local_directory=tmp_path,
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture
def start_worker(client, tmp_path):
    with ExitStack() as cleanup:

        def start():
            command = [sys.executable, "-m", "distributed.cli.dask_worker"]
            command += [client.scheduler.address, "--host", LOOPBACK, "--nthreads", "1"]
            command += ["--no-nanny", "--no-dashboard", "--dashboard-address", f"{LOOPBACK}:0"]
            command += ["--local-directory", tmp_path / "workers"]
            process = subprocess.Popen(command, env=environment(), stderr=subprocess.DEVNULL)
            cleanup.enter_context(process)
            cleanup.callback(process.kill)

        yield start


def test_sweeps_on_a_cluster(sweep, client, start_worker, log, tmp_path, monkeypatch):
    """One story, since every worker takes seconds to start."""
    pool = ThreadPoolExecutor(1)
    file, out = tmp_path / "number.txt", tmp_path / "out"
    file.write_text("42")
    monkeypatch.setattr("gridcon.sweeps.batching.MIN_BATCHES", 1)

    # By address. The workers join late, as under SLURM, and each stops within a batch.
    vary = {"x.a": range(6), "finance.wacc": [0.03, 0.04, 0.05]}
    changes = {"x.file": file, "trouble.wait_from": 0, "trouble.unbounded_at": 5}
    address = client.scheduler.address
    running = pool.submit(sweep, vary, changes, out=out, workers=None, scheduler=address)
    start_worker()
    start_worker()
    wait_until(lambda: running.done() or (len(solves(log)) == 6 and stored_lines(out) >= 2))
    assert not running.done(), running.result()
    killed, _ = {pid for pid, _ in solves(log)}
    psutil.Process(killed).kill()
    log.with_suffix(".go").touch()
    table = running.result(120)

    local = sweep(vary, changes)
    pd.testing.assert_frame_equal(table.drop(columns="folder"), local.drop(columns="folder"))
    assert table["from_file"].head(15).tolist() == [42] * 15
    assert all(Path(f).is_relative_to(tmp_path / "workers") for f in table["folder"].head(15))
    assert len(list(tmp_path.glob("workers/**/number.txt"))) == 1  # the killed worker's copy
    assert stored_lines(out) == 18

    # A worker with other code gives no results.
    with monkeypatch.context() as patch:
        patch.setattr(cluster_module, "model_version", lambda: "another")
        with pytest.raises(InputError, match="Install the same gridcon"):
            sweep({"x.a": [1]}, workers=None, scheduler=client)

    # By client. A case that kills every worker it meets becomes a row.
    running = pool.submit(
        sweep, {"x.a": [7]}, {"trouble.die_at": 7}, workers=None, scheduler=client
    )
    start_worker()
    assert "worker died" in running.result(120)["error"][0]
    assert client.status == "running"
    pool.shutdown()


def test_an_address_where_nothing_listens_is_refused(sweep, monkeypatch):
    monkeypatch.setattr(cluster_module, "CONNECT_SECONDS", 0.2)
    with socket.socket() as reserved:
        reserved.bind((LOOPBACK, 0))
        address = f"tcp://{LOOPBACK}:{reserved.getsockname()[1]}"
        with pytest.raises(InputError, match="No Dask scheduler answers"):
            sweep({"x.a": [1]}, workers=None, scheduler=address)
