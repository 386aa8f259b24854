"""How kernels are compiled and cached.

numba's own cache misses a change in a function called from another file, and fails when the package's
folder is read-only. So the cache lives in the user's cache folder, under a hash of all kernel sources.
"""

import hashlib
import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])
Array = Any
"""A numpy array, often of records, as a kernel sees it."""

# Kernels allocate nothing, so they need no reference counts, which threads would contend for.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_KERNEL_FOLDERS = ("exact", "geometry", "problem", "search")

whole = cast(Callable[[Any], int], np.int64)
"""A plain integer in a kernel. Given a literal, numba would compile the callee once more, for that value."""


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL, and is cached between runs."""
    folder = cache_folder()
    if folder is None:
        return cast(Function, numba.njit(**_OPTIONS)(function))
    others_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    finally:
        numba.config.CACHE_DIR = others_folder


def inner(function: Function) -> Function:
    """Compile a function that only kernels call. Leaving out its Python wrapper saves compile time."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """Paste a thin function into its callers, since each level of calls compiles all below it again."""
    return cast(Function, numba.njit(inline="always", **_OPTIONS)(function))


def is_cached(function: Any) -> bool:
    """Whether a kernel can be called without a wait for the compiler."""
    folder = cache_folder()
    if getattr(function, "signatures", True):
        return True
    return folder is not None and any(folder.glob(f"*/*.{function.__name__}-*.nbc"))


@cache
def cache_folder() -> Path | None:
    package = Path(__file__).parent
    digest = hashlib.sha256(numba.__version__.encode())
    for path in [
        Path(__file__),
        *(path for name in _KERNEL_FOLDERS for path in sorted(package.glob(f"{name}/*.py"))),
    ]:
        # numba also starts afresh for another copy of a file, and then this folder must too.
        digest.update(path.read_bytes() + f"{path} {path.stat().st_mtime_ns}".encode(errors="replace"))
    home = os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME")
    try:
        folder = Path(home or Path.home() / ".cache") / "sma-opt" / digest.hexdigest()[:16]
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except (OSError, RuntimeError):
        return None
    return folder
