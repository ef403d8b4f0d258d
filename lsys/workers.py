"""Running independent jobs in other processes."""

import signal
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from multiprocessing import active_children, get_context
from typing import TypeVar

from lsys.errors import LsysError
from lsys.kernels.threads import requested, thread_count
from lsys.progress import listener, report

T = TypeVar("T")
R = TypeVar("R")


def settle_in() -> None:
    """A worker has one core, says nothing, and leaves Ctrl-C to its parent."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    warnings.simplefilter("ignore")
    requested.set(1)


def run_jobs(work: Callable[[T], R], jobs: Sequence[T], task: str) -> Iterator[R]:
    """The results in the order of the jobs, each as soon as it is there."""
    if min(thread_count(), len(jobs)) <= 1:
        for done, job in enumerate(jobs):
            report(task, done / len(jobs))
            quiet = listener.set(None)
            try:
                result = work(job)
            finally:
                listener.reset(quiet)
            yield result
        return
    others = set(active_children())
    pool = ProcessPoolExecutor(min(thread_count(), len(jobs)), get_context("spawn"), settle_in)
    try:
        for done, result in enumerate(pool.map(work, jobs), 1):
            report(task, done / len(jobs))
            yield result
    except BrokenExecutor:
        raise LsysError(
            "a worker was killed, perhaps for lack of memory", hint="Try --threads 1."
        ) from None
    finally:
        for worker in set(active_children()) - others:
            worker.terminate()
        pool.shutdown(cancel_futures=True)
