"""A real scheduler and two worker processes on the loopback interface."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from pandas.testing import assert_frame_equal

from gtep_problem import InputError, load_case
from gtep_problem.io.cases.writer import save_case
from tests.studies.helpers import (
    GATED,
    ROOT,
    has_ended,
    numbers,
    small_study,
    wait_until,
    waiting_workers,
    write_plugin,
)

pytestmark = pytest.mark.usefixtures("no_figures")


@pytest.fixture
def cluster(tmp_path):
    """The scheduler's address and the workers, which run in a folder of their own."""
    distributed = pytest.importorskip("distributed")
    home = tmp_path / "cluster"
    home.mkdir()
    settings = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
    with distributed.LocalCluster(n_workers=0, local_directory=home, **settings) as scheduler:
        address = scheduler.scheduler_address
        flags = ["--nthreads", "1", "--no-nanny", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [sys.executable, "-m", "distributed.cli.dask_worker", address, "--host", "127.0.0.1", *flags]
        environment = os.environ | {"PYTHONPATH": str(ROOT), "DASK_TEMPORARY_DIRECTORY": str(home)}
        workers = [subprocess.Popen(command, cwd=home, env=environment) for _ in range(2)]
        try:
            wait_until(lambda: len(scheduler.scheduler.workers) == 2)
            yield address, workers
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


def test_a_cluster_that_loses_a_worker_gives_the_local_numbers(tmp_path, cluster, request):
    address, dask_workers = cluster
    save_case(load_case("ieee6", peak_mw=50), tmp_path / "grid")
    (tmp_path / "levy.py").write_text("def flight(problem, rng): problem(rng.uniform(problem.lower, problem.upper))")
    plugin = write_plugin(tmp_path, GATED.replace("    search(", "    import levy; levy.flight(problem, rng); search("))
    keys = {
        "case": tmp_path / "grid",
        "plugins": plugin,
        "algorithms": "gated,random",
        "runs": 6,
        "placement": "shuffled",
    }
    (tmp_path / "closed").touch()
    with ThreadPoolExecutor(1) as background:
        study = background.submit(small_study, tmp_path / "dask", jobs=None, scheduler=address, **keys)
        try:
            wait_until(lambda: study.done() or len(waiting_workers(tmp_path)) == 2)
            # Nothing may be read from the client's disk, not by the process that takes over either.
            for name in ("grid", "plugin.py", "levy.py"):
                (tmp_path / name).rename(tmp_path / f"hidden-{name}")
            processes = waiting_workers(tmp_path)
            dask_workers[0].kill()
            wait_until(lambda: any(map(has_ended, processes)), seconds=30)
        finally:
            (tmp_path / "closed").unlink()
        on_cluster = study.result(timeout=180)
    wait_until(lambda: all(map(has_ended, processes)), seconds=30)
    assert dask_workers[1].poll() is None

    request.getfixturevalue("no_processes")
    for name in ("grid", "plugin.py", "levy.py"):
        (tmp_path / f"hidden-{name}").rename(tmp_path / name)
    assert_frame_equal(numbers(on_cluster), numbers(small_study(tmp_path / "local", **keys)))
    assert set(on_cluster.runs["status"]) == {"ok"}


def test_without_dask_the_message_says_how_to_install_it(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"pip install 'gtep-bench\[dask\]'"):
        small_study(tmp_path / "out", jobs=None, scheduler="inproc://unused")
    assert not (tmp_path / "out").exists()
