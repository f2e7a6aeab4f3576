"""Who does a run's work: this process's threads, or the cluster that the options ask for."""

import signal
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from endorder.runtime.workers import Threads, Workers


@contextmanager
def chosen_workers(scheduler: str | None, count: int | None) -> Iterator[Workers]:
    if scheduler is None and count is None:
        yield Threads()
        return
    from endorder.runtime.cluster import cluster_workers

    with ExitStack() as stack:
        if count is not None:
            stack.enter_context(_deaf_to_ctrl_c())
        with cluster_workers(scheduler, count) as workers:
            stack.close()
            yield workers


@contextmanager
def _deaf_to_ctrl_c() -> Iterator[None]:
    """Ctrl-C reaches every process of a terminal, and each worker would print a traceback.

    Processes started in this block ignore it for life, and are shut down by this one instead.
    """
    previous = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)
