"""Share work among processes, so that the loss of one costs only what it was doing."""

import signal
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

from sap_cli.faults import Fault, InputError, defect, shortage

Answer = TypeVar("Answer")

# A worker whose parent was killed gets no more work, and ends after this time.
IDLE_SECONDS = 10
_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)


def each_in_a_worker(tasks: Sequence[Callable[[], Answer]], jobs: int) -> list[Answer | Exception]:
    """What each task gave or raised, in order. Each worker is a pool of its own, since a pool ends with any member."""
    answers: dict[int, Answer | Exception] = {}
    waiting = list(enumerate(tasks))
    running: dict[Future[Answer], tuple[int, Any]] = {}
    workers: list[Any] = []
    idle: list[Any] = []
    try:
        while waiting or running:
            while waiting and len(running) < jobs:
                if not idle:
                    workers.append(_worker())
                    idle.append(workers[-1])
                worker, (position, task) = idle.pop(), waiting[0]
                try:
                    running[worker.submit(task)] = position, worker
                except BrokenExecutor:
                    # It was lost between two tasks, so another takes this one.
                    continue
                waiting.pop(0)
            for finished in wait(running, return_when=FIRST_COMPLETED).done:
                position, worker = running.pop(finished)
                try:
                    answers[position] = finished.result()
                    idle.append(worker)
                except Exception as error:
                    answers[position] = error
    finally:
        busy = [worker for _, worker in running.values()]
        for worker in workers:
            worker.shutdown(kill_workers=worker in busy)
    return [answers[position] for position in range(len(tasks))]


def fault_of(plan: Path, error: Exception) -> Fault:
    """What to say of a plan whose work was ended by anything but a fault in its input."""
    if isinstance(error, BrokenExecutor):
        cause = "A worker that was running this plan was stopped from outside, often for lack of memory."
        return Fault(str(plan), None, cause, "Run the plan again, with fewer --jobs if memory is short.")
    return Fault(str(plan), None, shortage(error) or defect(error))


@contextmanager
def naming_the_plan_if_halted(plan: Path) -> Iterator[None]:
    """Turn a lost worker, or a lack of disk or memory, into a fault of this plan."""
    try:
        yield
    except Exception as error:
        if isinstance(error, InputError) or not (isinstance(error, BrokenExecutor) or shortage(error)):
            raise
        raise InputError(fault_of(plan, error)) from None


def _worker() -> Any:
    from joblib.externals.loky import ProcessPoolExecutor

    return ProcessPoolExecutor(1, timeout=IDLE_SECONDS, initializer=_leave_interrupts_to_the_parent, env=_ONE_THREAD)


def _leave_interrupts_to_the_parent() -> None:
    """Ctrl-C reaches every process of the command. The parent stops the workers, and clears up."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
