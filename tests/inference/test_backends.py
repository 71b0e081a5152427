"""Any joblib backend gives the serial results. The cluster is the test's own, on loopback."""

import os
import signal
import socket
import threading
import time

import pytest
from distributed import Client, LocalCluster
from joblib import parallel_config

from pysubgroup import DataError
from pysubgroup.parallel import dask_cluster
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


@pytest.mark.parametrize("backend", ["threading", "loky"])
def test_local_backends(tree, backend):
    with parallel_config(backend=backend, n_jobs=2):
        parallel = resample(tree, 20)
    assert parallel == resample(tree, 20)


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
