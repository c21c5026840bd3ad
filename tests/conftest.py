import json
import os
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from distributed import Client
from hypothesis import HealthCheck, settings
from support import wait_for

from seisml.learning.facies.config import EFFORTS

# No test reaches the internet, or depends on what is cached, but the one on the real weights.
HUB = {key: value for key, value in os.environ.items() if key.startswith("HF_")}
USERS_HUB = json.loads(os.environ.setdefault("SEISML_USERS_HUB", json.dumps(HUB)))  # for xdist
os.environ |= {"HF_HUB_OFFLINE": "1", "HF_HUB_CACHE": os.devnull}

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=int(os.environ.get("SEISML_EXAMPLES", 25)),
    database=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path.parent / "cache"))


@pytest.fixture(autouse=True)
def tiny_networks(monkeypatch):
    tiny = {"widths": (16, 16), "batch": (2, 32, 64), "fold_steps": 40, "final_steps": 80}
    for name, config in EFFORTS.items():
        monkeypatch.setitem(EFFORTS, name, replace(config, network=replace(config.network, **tiny)))


@pytest.fixture
def users_environment():
    return {
        key: value for key, value in os.environ.items() if not key.startswith("HF_")
    } | USERS_HUB


@pytest.fixture(scope="session")
def specimens():
    """Public files that other programs wrote. They are not part of the repository."""
    default = Path(__file__).resolve().parents[2] / "shared" / "data"
    folder = Path(os.environ.get("SEISML_TEST_DATA", default))
    if not folder.is_dir():
        pytest.skip("the public specimen files are absent; set SEISML_TEST_DATA to their folder")
    return folder


@pytest.fixture(scope="session")
def f3(specimens, tmp_path_factory):
    """Inlines 330 to 345 of the F3 survey, with its horizons and labels."""
    folder = tmp_path_factory.mktemp("f3")
    maker = specimens.parent / "make_f3.py"
    subprocess.run([sys.executable, maker, folder, "--inlines", "330:345"], check=True)
    return folder


@pytest.fixture
def cluster(scheduled_cluster):
    """The scheduler's address, and the workers."""
    return scheduled_cluster[0], scheduled_cluster[2:]


@pytest.fixture
def scheduled_cluster(tmp_path_factory):
    """The address, the scheduler and two workers. They work in a folder of their own."""
    home = tmp_path_factory.mktemp("cluster")
    loopback = [
        "--host",
        "127.0.0.1",
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
        "--scheduler-file",
        "s.json",
    ]
    settings = {"cwd": home, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    dask = [sys.executable, "-m", "dask"]
    processes = [subprocess.Popen([*dask, "scheduler", "--port", "0", *loopback], **settings)]
    try:
        processes += [
            subprocess.Popen(
                [*dask, "worker", "--nthreads", "1", "--no-nanny", *loopback], **settings
            )
            for _ in range(2)
        ]
        wait_for(lambda: (home / "s.json").exists() and (home / "s.json").read_text().endswith("}"))
        address = json.loads((home / "s.json").read_text())["address"]
        with Client(address) as client:
            client.wait_for_workers(2, timeout=90)
        yield address, *processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.fixture
def page():
    from playwright.sync_api import expect, sync_playwright

    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    with sync_playwright() as playwright:
        if not chromium and not Path(playwright.chromium.executable_path).exists():
            pytest.skip("Chromium is not installed")
        browser = playwright.chromium.launch(executable_path=chromium)
        page, errors = browser.new_context(viewport={"width": 1500, "height": 900}).new_page(), []
        page.on("pageerror", lambda error: errors.append(error))
        expect.set_options(timeout=60_000)
        yield page
        browser.close()
    assert errors == []
