"""Who does a run's work: this process's threads, or the cluster that the options ask for."""

import signal
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from endorder.runtime.execution.stopping import cleaning_up, uninterrupted
from endorder.runtime.execution.workers import Threads, Workers


@contextmanager
def chosen_workers(scheduler: str | None, count: int | None) -> Iterator[Workers]:
    if scheduler is None and count is None:
        yield Threads()
        return
    from endorder.runtime.execution.cluster import cluster_workers

    if count is None:
        with cluster_workers(scheduler, None) as workers:
            yield workers
        return
    cluster = ExitStack()

    # Dask hangs if it is interrupted while a cluster starts or stops.
    def shut_down() -> None:
        with uninterrupted():
            cluster.close()

    with cleaning_up(shut_down):
        with uninterrupted(), _children_ignoring_ctrl_c():
            workers = cluster.enter_context(cluster_workers(None, count))
        yield workers


@contextmanager
def _children_ignoring_ctrl_c() -> Iterator[None]:
    """Ctrl-C reaches every process of a terminal, and each worker would print a traceback.

    Processes started in this block have it blocked for life, and are shut down by this one instead.
    """
    if sys.platform == "win32":
        yield
        return
    from multiprocessing import resource_tracker

    # Left to start with the first worker, the tracker would unblock the signal.
    resource_tracker.ensure_running()
    previous = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, previous)
