"""Run batches in this process, on local cores or on a Dask cluster. Each gives their results in order."""

import logging
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from copy import copy
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from sap_cli import __version__
from sap_cli.faults import Fault, InputError
from sap_cli.planning.simulation.trials import Batch, Model, Tested, simulate_batch

if TYPE_CHECKING:
    from distributed import Client, Future

Workers = Callable[[Model, Sequence[Batch]], Iterator[Tested]]

SECONDS_TO_CONNECT = 10
SECONDS_WITHOUT_A_WORKER = 60


@contextmanager
def workers(jobs: int = 1, scheduler: str | None = None) -> Iterator[Workers]:
    """Give a function that runs batches: on the scheduler's cluster, or else on `jobs` local cores."""
    if scheduler is None:
        yield _here if jobs == 1 else partial(_on_cores, jobs)
    else:
        with _quietly(), closing(_connect(scheduler)) as client:
            yield partial(_on_cluster, client, scheduler)


def _here(model: Model, batches: Sequence[Batch]) -> Iterator[Tested]:
    return (simulate_batch(model, batch) for batch in batches)


def _on_cores(jobs: int, model: Model, batches: Sequence[Batch]) -> Iterator[Tested]:
    from joblib import Parallel, delayed

    return Parallel(jobs, return_as="generator")(delayed(simulate_batch)(model, batch) for batch in batches)


def _connect(address: str) -> "Client":
    try:
        from distributed import Client
    except ImportError:
        remedy = "Install sap-cli with its `cluster` extra, or use --jobs."
        raise InputError(Fault(address, None, "--scheduler needs Dask, which is not installed.", remedy)) from None
    try:
        return Client(address, timeout=SECONDS_TO_CONNECT, set_as_default=False)
    except Exception as error:
        remedy = "Start one with `dask scheduler`, and give the address that it prints."
        raise InputError(Fault(address, None, f"Cannot reach a Dask scheduler: {_why(error)}.", remedy)) from None


@contextmanager
def _quietly() -> Iterator[None]:
    """Dask logs tracebacks for failures that are reported here in a sentence, and warns of versions that do no harm."""
    logging.disable()
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    finally:
        logging.disable(logging.NOTSET)


def _on_cluster(client: "Client", address: str, model: Model, batches: Sequence[Batch]) -> Iterator[Tested]:
    try:
        # A task, where scattered data would be lost with the worker that held them.
        shared = client.submit(copy, model, pure=False)
        for future in client.map(_on_worker, batches, model=shared, versions=_versions(), pure=False):
            yield _result(client, future)
            future.release()
    except Exception as error:
        remedy = f"It needs a running scheduler and at least one worker, all with {_versions()}."
        raise InputError(Fault(address, None, f"The cluster could not finish: {_why(error)}.", remedy)) from None


def _result(client: "Client", future: "Future") -> Tested:
    """Dask reruns a lost worker's batches by itself, but with no worker left it would wait for ever."""
    while True:
        try:
            return future.result(timeout=1)
        except TimeoutError:
            client.wait_for_workers(1, timeout=SECONDS_WITHOUT_A_WORKER)


def _on_worker(batch: Batch, model: Model, versions: str) -> Tested:
    # Another version may draw other numbers, and the manifest names only the caller's.
    if versions != _versions():
        raise RuntimeError(f"a worker has {_versions()}")
    return simulate_batch(model, batch)


def _versions() -> str:
    return f"sap {__version__} and numpy {np.__version__}"


def _why(error: Exception) -> str:
    return (str(error).strip() or type(error).__name__).splitlines()[0].rstrip(".")
