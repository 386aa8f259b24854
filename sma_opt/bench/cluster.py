"""A running Dask cluster as the pool. Its workers need sma-opt, and share no files with the client."""

import sys
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import CancelledError
from importlib import import_module
from typing import Any

from sma_opt.bench.pool import Failure, Name, Task, attempt
from sma_opt.errors import InputError

_CONNECT_S = 5
_FIRST_WORKER_S = 120


class ClusterPool:
    def __init__(self, address: str, own_functions: Iterable[object] = ()) -> None:
        """The modules of `own_functions` travel with the jobs, so the workers need not have them."""
        try:
            self._dask, self._pickler = import_module("distributed"), import_module("cloudpickle")
        except ImportError:
            raise InputError("--scheduler needs Dask; install it: pip install 'sma-opt[cluster]'") from None
        if not address.strip() or address.startswith("inproc"):
            raise InputError(f"--scheduler is {address!r}; give an address such as tcp://HOST:8786")
        try:
            self._client = self._dask.Client(address, timeout=_CONNECT_S, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            raise InputError(
                f"--scheduler {address} cannot be reached ({error}); start `dask scheduler` and give the "
                "address that it prints, or leave the flag out to run on this machine"
            ) from None
        try:
            self._client.wait_for_workers(1, timeout=_FIRST_WORKER_S)
        except TimeoutError:
            self.close()
            raise InputError(
                f"--scheduler {address} has no workers; start some with `dask worker {address} --nthreads 1`"
            ) from None
        for function in own_functions:
            if module := sys.modules.get(function.__module__):
                self._pickler.register_pickle_by_value(module)

    def results(self, tasks: Mapping[Name, Task]) -> Iterator[tuple[Name, Any]]:
        """Dask gives the jobs of a worker that is lost to the others."""
        names = {
            self._client.submit(attempt, self._pickler.dumps(task), pure=False): name
            for name, task in tasks.items()
        }
        for future in self._dask.as_completed(list(names), loop=self._client.loop):
            try:
                answer = future.result()
            except (Exception, CancelledError) as error:
                answer = Failure(f"the cluster lost it ({type(error).__name__}: {error})")
            yield names.pop(future), answer

    def close(self) -> None:
        self._client.close(timeout=_CONNECT_S)
