"""Any joblib backend gives the serial results. The cluster is the test's own, on loopback."""

import os
import signal
import socket
import threading
import time
from types import SimpleNamespace

import pytest
from distributed import Client, LocalCluster
from joblib import ParallelBackendBase, parallel_config

from pysubgroup import DataError
from pysubgroup.parallel import dask_cluster, run_tasks
from tests.trials import fit_gbsg2


def resample(tree, n_resamples):
    replicates = tree.bootstrap(n_resamples).replicates
    return [(r.splits, r.effect, r.z, r.overlap) for r in replicates], tree.heterogeneity_test(50)


@pytest.fixture(scope="module")
def tree():
    return fit_gbsg2(cv_repeats=1)


@pytest.fixture(scope="module")
def cluster():
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with (
        LocalCluster(n_workers=2, silence_logs=50, **options) as cluster,
        Client(cluster) as client,
    ):
        yield client


@pytest.mark.parametrize("backend", ["threading", "loky", "multiprocessing", "sequential"])
def test_local_backends(tree, backend):
    with parallel_config(backend=backend, n_jobs=2):
        parallel = resample(tree, 20)
    assert parallel == resample(tree, 20)


class OldBackend(ParallelBackendBase):
    """As other projects wrote them before joblib could yield results."""

    def effective_n_jobs(self, n_jobs):
        return 2

    def submit(self, func, callback=None):
        def get(timeout=None):
            result = func()
            callback(result)
            return result

        return SimpleNamespace(get=get)

    apply_async = submit


def test_a_backend_that_cannot_yield_still_gives_results_before_the_end():
    started = []

    def square(numbers):
        started.extend(numbers)
        return [k * k for k in numbers]

    with parallel_config(backend=OldBackend(), n_jobs=2):
        results = run_tasks(square, range(100), None, "Squares")
        assert next(results) == 0
        assert len(started) < 25  # or a study would have no checkpoints
        assert list(results) == [k * k for k in range(1, 100)]


def tasks_done(dask_scheduler):
    return dask_scheduler.n_tasks


def test_a_dask_cluster(tree, cluster):
    before = cluster.run_on_scheduler(tasks_done)
    with dask_cluster(cluster.scheduler.address):
        parallel = resample(tree, 20)
    assert cluster.run_on_scheduler(tasks_done) >= before + 20
    assert parallel == resample(tree, 20)


def test_a_worker_stopped_in_mid_run(tree, cluster):
    pids, stopped = cluster.run(os.getpid), []

    def stop_a_busy_worker():
        for _ in range(3_000):
            busy = [worker for worker, tasks in cluster.processing().items() if tasks]
            if busy:
                os.kill(pids[busy[0]], signal.SIGKILL)
                stopped.append(busy[0])
                return
            time.sleep(0.01)

    saboteur = threading.Thread(target=stop_a_busy_worker)
    saboteur.start()
    with dask_cluster(cluster.scheduler.address):
        parallel = resample(tree, 200)
    saboteur.join()
    assert stopped[0] not in cluster.nthreads()
    assert parallel == resample(tree, 200)


def test_a_scheduler_that_does_not_answer():
    with socket.socket() as reserved:  # bound, so that the port is ours, but not listening
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        with pytest.raises(DataError, match="No Dask scheduler"), dask_cluster(address, timeout=1):
            pass


@pytest.mark.parametrize("n_jobs", [None, 1, 2])
def test_a_scheduler_without_workers(n_jobs):
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    tree = fit_gbsg2(cv_folds=0, n_jobs=n_jobs)
    with (
        LocalCluster(n_workers=0, **options) as empty,
        dask_cluster(empty.scheduler_address),
        parallel_config(backend="dask", wait_for_workers_timeout=0.1),
        pytest.raises(DataError, match="The cluster has no workers"),
    ):
        tree.bootstrap(2)
