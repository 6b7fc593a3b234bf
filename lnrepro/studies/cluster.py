"""Blocks on a Dask cluster, whose scheduler gives a lost worker's blocks to the others."""

import logging
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from itertools import islice
from typing import Any

from lnrepro.errors import ComputationError, InputError
from lnrepro.studies.checkpoint import software
from lnrepro.workers import Answer, Task

CONNECT_SECONDS = 10
WORKER_SECONDS = 60
_TASKS_A_THREAD = 4


def map_on_cluster(
    function: Callable[[Task], Answer], tasks: Iterable[Task], address: str
) -> Generator[tuple[Task, Answer], None, None]:
    """As `workers.map_unordered`, on the scheduler at this address."""
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask: install the extra 'cluster'") from None
    waiting = iter(tasks)
    running: dict[Any, Task] = {}
    with _connection(distributed, address) as client:
        try:
            while True:
                # Workers may come and go, so ask each time how many blocks can be kept busy.
                room = _TASKS_A_THREAD * _threads(client, address) - len(running)
                for task in islice(waiting, max(0, room)):
                    running[client.submit(_checked, software(), function, task, pure=False)] = task
                if not running:
                    return
                try:
                    done = distributed.wait(list(running), 5, "FIRST_COMPLETED").done
                except TimeoutError:
                    continue
                for future in done:
                    # If the answer was lost with its worker, it is pending again.
                    try:
                        answer = future.result(timeout=5)
                    except TimeoutError:
                        continue
                    yield running.pop(future), answer
        except distributed.KilledWorker:
            raise ComputationError("workers keep dying on one block; check their logs") from None
        except ImportError as error:
            raise ComputationError(f"every worker needs {software()}: {error}") from None
        except (OSError, CancelledError):
            raise ComputationError(f"lost the Dask scheduler at {address}") from None


@contextmanager
def _connection(distributed: Any, address: str) -> Iterator[Any]:
    if not address.strip():
        raise InputError("--scheduler needs an address, such as tcp://127.0.0.1:8786")
    disabled = logging.root.manager.disable
    logging.disable()  # Dask's many loggers print tracebacks for what we report in a line
    try:
        try:
            client = distributed.Client(address, timeout=CONNECT_SECONDS)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
        with client:
            yield client
    finally:
        logging.disable(disabled)


def _threads(client: Any, address: str) -> int:
    if threads := sum(client.nthreads().values()):
        return int(threads)
    try:
        client.wait_for_workers(1, timeout=WORKER_SECONDS)
    except TimeoutError:
        raise ComputationError(
            f"the Dask scheduler at {address} has had no worker for {WORKER_SECONDS} s"
        ) from None
    return 1


def _checked(expected: str, function: Callable[[Task], Answer], task: Task) -> Answer:
    if software() != expected:
        raise ComputationError(f"a worker has {software()}, but this run needs {expected}")
    return function(task)
