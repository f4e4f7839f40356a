"""Running jobs here, in local processes, on any executor or on a Dask cluster."""

import math
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from itertools import islice
from typing import Any, TypeAlias

from compare._running.jobs import Job, Outcome, failure
from rmcmax import UsageError
from rmcmax._system.files import DiskError

Submit: TypeAlias = Callable[[Sequence[Job]], "Future[list[Outcome]]"]
_SMALL_CELLS, _SMALL_JOBS_PER_BATCH = 100, 30
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"), "1")
_CONNECT_SECONDS = 10
LOST = "lost"  # marks an outcome that says nothing about the method itself


def run_here(jobs: Sequence[Job]) -> list[Outcome]:
    return [job.run() for job in jobs]


def _run_pickled(payload: bytes) -> list[Outcome]:
    import cloudpickle

    return run_here(cloudpickle.loads(payload))


def submitter(executor: Executor) -> Submit:
    import cloudpickle

    if isinstance(executor, ThreadPoolExecutor):
        return lambda jobs: executor.submit(run_here, jobs)
    # Plain pickle cannot carry a lambda, or a function from a notebook.
    return lambda jobs: executor.submit(_run_pickled, cloudpickle.dumps(list(jobs)))


@contextmanager
def local_processes(count: int) -> Iterator[Submit]:
    """In a pool of our own: loky's reusable one belongs to the host program."""
    from loky import BrokenProcessPool, ProcessPoolExecutor

    def new_pool() -> Any:
        return ProcessPoolExecutor(count, initializer=_prepare_worker, initargs=(os.getpid(),), env=_ONE_THREAD)

    pool = new_pool()

    def submit(jobs: Sequence[Job]) -> "Future[list[Outcome]]":
        nonlocal pool
        try:
            return submitter(pool)(jobs)
        except BrokenProcessPool:  # it has lost a worker
            pool.shutdown(kill_workers=True)
            return submitter(pool := new_pool())(jobs)

    try:
        yield submit
    finally:
        pool.shutdown(kill_workers=True)


def _prepare_worker(parent: int) -> None:
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent takes Ctrl-C and ends the workers
    os.dup2(2, 1)  # what a user's function prints must not mix with the results


def _end_with(parent: int) -> None:
    """A parent that is killed cannot end its workers, so each watches it."""
    if sys.platform == "win32":
        import _winapi

        _winapi.WaitForSingleObject(_winapi.OpenProcess(_winapi.SYNCHRONIZE, False, parent), _winapi.INFINITE)
    else:
        while os.getppid() == parent:
            time.sleep(0.2)
    os._exit(1)


@contextmanager
def dask_cluster(address: str) -> Iterator[Submit]:
    try:
        from distributed import Client
    except ImportError:
        raise UsageError('a scheduler needs Dask: in a clone of rmcmax, run pip install ".[cluster]"') from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        raise UsageError(f"no Dask scheduler answers at {address}") from None
    with client:
        yield submitter(client.get_executor(pure=False))


def run_elsewhere(jobs: Sequence[Job], submit: Submit, in_flight: int, batched: bool) -> Iterator[tuple[int, Outcome]]:
    """Each job's place and outcome, as they finish."""
    batches = _batches(jobs, _SMALL_JOBS_PER_BATCH if batched else 1)
    running: dict[Future[list[Outcome]], list[int]] = {}
    suspects: list[int] = []
    try:
        while True:
            for batch in islice(batches, in_flight - len(running)):
                running[_try_submit(submit, [jobs[place] for place in batch])] = batch
            if not running:
                break
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                batch = running.pop(future)
                if future.cancelled() or future.exception():
                    suspects += batch
                else:
                    yield from zip(batch, future.result(), strict=True)
    finally:
        for future in running:
            future.cancel()
    # A dying worker takes other jobs with it. Run alone, each shows whether it was the cause.
    for place in suspects:
        try:
            outcome = submit([jobs[place]]).result()[0]
        except DiskError:
            raise
        except Exception as error:
            reason = f"its worker failed: {type(error).__name__}: {str(error).partition(chr(10))[0]}"
            outcome = jobs[place].run() if jobs[place].entrant is None else failure(reason) | {LOST: True}
        yield place, outcome


def _try_submit(submit: Submit, jobs: Sequence[Job]) -> "Future[list[Outcome]]":
    try:
        return submit(jobs)
    except Exception as error:
        refused: Future[list[Outcome]] = Future()
        refused.set_exception(error)
        return refused


def _batches(jobs: Sequence[Job], most: int) -> Iterator[list[int]]:
    """Jobs on tiny instances go together, since sending one costs more than running it."""
    batch: list[int] = []
    most = min(most, 1 + len(jobs) // 50)
    for place, job in enumerate(jobs):
        batch.append(place)
        if len(batch) >= most or math.prod(job.instance.shape) > _SMALL_CELLS or place == len(jobs) - 1:
            yield batch
            batch = []
