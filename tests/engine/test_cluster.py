"""A real Dask scheduler and two worker processes, on loopback."""

import os
import signal
import socket
import sys
import time
from contextlib import closing
from operator import methodcaller
from pathlib import Path

import numpy as np
import pytest
from support import (
    SLOW_JOB,
    log,
    noise,
    refuse,
    run,
    same_bytes,
    start,
    wait_for,
    write_attributes,
    write_slow_input,
)

from seisml.engine.cluster import ClusterExecutor
from seisml.errors import SeismlError
from seisml.kernels.threads import available_cores, cgroup_quotas


def test_a_large_model_reaches_the_workers_without_dasks_advice(cluster, recwarn):
    weights = noise(4_000_000)
    with closing(ClusterExecutor(cluster[0], 10**9)) as executor:
        assert list(executor._results(weights.item, [7, 3_999_999], 1)) == [*weights[[7, -1]]]
    assert not [warning for warning in recwarn if "graph" in str(warning.message)]


def test_cluster_gives_a_local_runs_bytes_even_when_a_worker_is_killed(cluster):
    address, workers = cluster
    inputs = write_attributes(noise(3, 20, 24, 40))
    for command in (
        f"gtm3d {inputs} --latent-points 64 --basis-functions 9 --iterations 3",
        "smooth3d a.sgy --sigma 2",
        "crossplot a.sgy b.sgy",
        f"fsom {inputs} --clusters 3",
    ):
        run(f"{command} --out-dir local")
        assert "2 Dask workers" in run(
            f"{command} --out-dir remote --memory 2MB --scheduler {address}"
        )
    write_slow_input()
    run(f"{SLOW_JOB} --out-dir local --threads 2 --memory 1GB")
    process = start(f"{SLOW_JOB} --out-dir remote --scheduler {address}")
    wait_for(lambda: list(Path("remote").glob(".seisml-partial-*/progress/0.json")))
    workers[0].kill()
    assert not Path("remote/glcm_entropy_seisml.H").exists()
    errors = process.communicate()[1]
    assert process.returncode == 0, errors
    outputs = [path for path in Path("local").iterdir() if path.suffix != ".out"]
    assert len(outputs) > 15 and all(
        same_bytes(path, Path("remote", path.name)) for path in outputs
    )

    # This path leads to a file only in the process that opened it.
    descriptor = os.dup2(os.open("a.sgy", os.O_RDONLY), 777)
    refuse(
        f"attributes /proc/self/fd/{descriptor} --attribute z --scheduler {address}",
        "cannot see /proc/self/fd/777",
    )
    os.close(descriptor)


@pytest.mark.parametrize("ending", [signal.SIGKILL, signal.SIGINT])
def test_lost_scheduler_gives_a_message_and_a_run_that_resumes(scheduled_cluster, ending):
    address, scheduler, *_ = scheduled_cluster
    write_slow_input()
    process = start(f"{SLOW_JOB} --scheduler {address}")
    try:
        wait_for(lambda: list(Path().glob(".seisml-partial-*/progress/0.json")))
        scheduler.send_signal(ending)
        errors = process.communicate(timeout=60)[1]
    finally:
        process.kill()
    assert process.returncode == 1, errors
    assert f"scheduler at {address} was lost" in errors and "--resume" in errors
    assert "Traceback" not in errors and "distributed" not in errors, errors
    assert log("attributes")["status"] == "interrupted"
    assert not Path("glcm_entropy_seisml.H").exists()
    assert "Resuming:" in run(f"{SLOW_JOB} --resume")
    run(f"{SLOW_JOB} --out-dir whole --threads 2 --memory 1GB")
    assert same_bytes(Path("glcm_entropy_seisml.H@"), Path("whole/glcm_entropy_seisml.H@"))


def test_unreachable_scheduler_and_missing_extra(monkeypatch):
    write_attributes(noise(1, 2, 2, 20))
    monkeypatch.setattr("seisml.engine.cluster._CONNECT_SECONDS", 0.5)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        command = (
            f"attributes a.sgy --attribute z --scheduler tcp://127.0.0.1:{unused.getsockname()[1]}"
        )
        refuse(command, "No Dask scheduler answers")
        monkeypatch.setitem(sys.modules, "distributed", None)
        refuse(command, "cluster extra")


def test_cpu_limits_of_a_batch_job(monkeypatch):
    for name, text in {
        "proc/self/cgroup": "0::/job/step",
        "sys/fs/cgroup/job/cpu.max": "250000 100000",
        "sys/fs/cgroup/cpu.max": "max 100000",
    }.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)
    assert list(cgroup_quotas(Path())) == [3]
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "1")
    assert available_cores() == 1


def test_a_worker_runs_no_more_blocks_at_once_than_fit_in_memory():
    from distributed import LocalCluster

    settings = {
        "processes": False,
        "host": "127.0.0.1",
        "protocol": "tcp",
        "dashboard_address": None,
    }
    with (
        LocalCluster(n_workers=1, threads_per_worker=6, **settings) as local,
        closing(ClusterExecutor(local.scheduler_address, 10**9)) as executor,
    ):
        ends = sorted(
            executor._results(
                methodcaller("__call__"), [lambda: (time.sleep(0.1), time.monotonic())[1]] * 6, 1
            )
        )
    assert min(np.diff(ends)) > 0.09


def test_a_worker_that_joins_late_is_checked_for_its_version(cluster, monkeypatch):
    monkeypatch.setattr("seisml.engine.cluster.__version__", "9.9")
    with (
        closing(ClusterExecutor(cluster[0], 10**9)) as executor,
        pytest.raises(SeismlError, match="this is 9.9"),
    ):
        list(executor._results(abs, [1], 1))
