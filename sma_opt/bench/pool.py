"""What does the jobs: local processes here, or a Dask cluster in `cluster`."""

import multiprocessing
import os
import pickle
import signal
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from typing import Any, NamedTuple, Protocol, TypeVar

from sma_opt.errors import InputError

Name = TypeVar("Name")
Task = Callable[[], Any]


class Failure(NamedTuple):
    message: str
    bad_input: bool = False


class Pool(Protocol):
    def results(self, tasks: Mapping[Name, Task]) -> Iterator[tuple[Name, Any]]:
        """Each task's name with its value or its `Failure`, as they finish."""

    def close(self) -> None:
        """Abandon whatever is unfinished."""


def attempt(pickled_task: bytes) -> Any:
    """Do a task. An exception comes back as words, since it may not survive pickling."""
    try:
        return pickle.loads(pickled_task)()
    except InputError as error:
        return Failure(str(error), bad_input=True)
    except (Exception, SystemExit) as error:
        return Failure(f"{type(error).__name__}: {error}")


class LocalPool:
    """Processes that start when needed. Unlike the standard library's pools, it outlives a crash of one."""

    def __init__(self, workers: int) -> None:
        self._workers = workers
        self._processes: dict[Connection, BaseProcess] = {}

    def results(self, tasks: Mapping[Name, Task]) -> Iterator[tuple[Name, Any]]:
        waiting = deque(tasks)
        busy: dict[Any, Name] = {}
        while waiting or busy:
            while waiting and len(busy) < self._workers:
                pipe = next((idle for idle in self._processes if idle not in busy), None) or self._start()
                busy[pipe] = waiting.popleft()
                with suppress(OSError):  # a dead worker shows when its answer is read
                    pipe.send_bytes(pickle.dumps(tasks[busy[pipe]]))
            for ready in wait(list(busy)):
                yield busy.pop(ready), self._answer(ready)

    def close(self) -> None:
        for pipe in list(self._processes):
            self._end(pipe)

    def _start(self) -> Connection:
        context = multiprocessing.get_context("spawn")
        ours, theirs = context.Pipe()
        process = context.Process(target=_serve, args=(theirs,))
        process.start()
        theirs.close()
        self._processes[ours] = process
        return ours

    def _answer(self, pipe: Any) -> Any:
        try:
            return pipe.recv()
        except (EOFError, OSError):
            return Failure(f"its process ended with status {self._end(pipe)}; it may have run out of memory")

    def _end(self, pipe: Connection) -> int | None:
        process = self._processes.pop(pipe)
        process.kill()
        process.join()
        pipe.close()
        return process.exitcode


def _serve(pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent hears Ctrl-C, and ends its workers
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    with suppress(EOFError, OSError):
        while True:
            pipe.send(attempt(pipe.recv_bytes()))
