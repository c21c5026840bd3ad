"""``facies`` and a derived ``gtm3d`` on two local Dask workers, of which one is killed."""

import os
import signal
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from distributed import Client, LocalCluster
from harness import report, require_same, seisml, workspace

from seisml import open_volume


def kill_one_at_work(client: Client) -> None:
    """Its nanny starts another, as on a real cluster."""
    worker, process = next(iter(client.run(os.getpid).items()))
    if not client.processing()[worker]:
        raise SystemExit("The worker had nothing to lose.")
    os.kill(process, signal.SIGKILL)


def compare(command: str, client: Client) -> None:
    name = command.split()[0]
    local = seisml(f"{command} --no-report --out-dir local_{name}")
    remote = Path(f"remote_{name}")
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(
            seisml,
            f"{command} --no-report --out-dir {remote} --scheduler {client.scheduler.address}",
        )
        while not any(remote.glob(".seisml-partial-*/progress/0.json")):
            if running.done():
                raise SystemExit(f"{name} ended before a worker was killed: {running.result()}")
            time.sleep(0.2)
        kill_one_at_work(client)
        seconds = running.result().seconds
    for path in sorted(Path(f"local_{name}").glob("*.sgy")):
        require_same(path.stem, open_volume(path)[:], open_volume(remote / path.name)[:], 0)
    detail = f"{seconds:.0f} against {local.seconds:.0f} s"
    report(f"{name}, losing a worker: times threads", seconds / local.seconds, detail=detail)


if __name__ == "__main__":
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        workspace(__doc__) as f3,
        LocalCluster(n_workers=2, threads_per_worker=1, **loopback) as cluster,
        Client(cluster) as connected,
    ):
        amplitude = f3 / "amplitude.sgy"
        compare(f"gtm3d {amplitude} --attribute envelope,coherence,glcm_entropy", connected)
        compare(f"facies {amplitude} --labels {f3}/units_train.csv --effort quick", connected)
