"""Show a run's progress on standard error, and turn Ctrl-C into a request to stop."""

import os
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from threading import Event, current_thread, main_thread
from typing import TYPE_CHECKING

from sma_opt.cli.console import INTERRUPTED, say

if TYPE_CHECKING:
    from sma_opt.planner import Progress

_COMPILING = "Compiling the search. This takes about a minute, once after installing."


class Watcher:
    """On a terminal, one live line. Elsewhere, a line for each stage."""

    def __init__(self, *, repeating: bool = False) -> None:
        """Where stages are `repeating`, each gets only one line."""
        self._repeating, self._said = repeating, set[str]()
        self.stop = Event()
        self._stage, self._has_plan = "", False
        self._show: Callable[[Progress], None] | None = None

    def hear(self, progress: "Progress") -> None:
        self._has_plan |= progress.stage not in ("geometry", "compiling")
        if progress.stage != self._stage:
            self._stage = progress.stage
            if progress.stage == "compiling":
                say(_COMPILING)
            elif self._show is None and not (self._repeating and progress.stage in self._said):
                self._said.add(progress.stage)
                say(f"{_title(progress)}...")
        if self._show:
            self._show(progress)

    @contextmanager
    def catching_interrupts(self) -> Iterator[None]:
        """Once there is a plan, no Ctrl-C loses it. Before that, one ends the program at once."""

        def interrupt(*_: object) -> None:
            if self._has_plan:
                self.stop.set()
                return
            # An exception raised inside the compiler's callbacks would be swallowed.
            show_cursor = "\x1b[?25h\n" if self._show else ""
            os.write(
                2, f"{show_cursor}Interrupted before there was a plan, so nothing was written.\n".encode()
            )
            os._exit(INTERRUPTED)

        if current_thread() is not main_thread():
            yield
            return
        before = signal.signal(signal.SIGINT, interrupt)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.SIG_IGN if self.stop.is_set() else before)

    @contextmanager
    def showing_progress(self) -> Iterator[None]:
        if not sys.stderr.isatty():
            yield
            return
        from rich.console import Console
        from rich.progress import Progress as Display
        from rich.progress import SpinnerColumn, TextColumn, TimeElapsedColumn

        columns = SpinnerColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
        with Display(
            *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
        ) as display:
            task = display.add_task("Geometry", total=None)
            self._show = lambda progress: display.update(task, description=_described(progress))
            yield


def _title(progress: "Progress") -> str:
    return "Making it lean" if progress.stage == "saving" else progress.stage.capitalize()


def _described(progress: "Progress") -> str:
    parts = [_title(progress)]
    if progress.time_limit_s:
        parts[0] += f" (limit {progress.time_limit_s:g} s)"
    if progress.grid_profit is not None:
        parts.append(f"grid profit {progress.grid_profit:.4f}")
    if progress.grid_bound is not None:
        parts.append(f"grid bound {progress.grid_bound:.4f}")
    if progress.coverage is not None:
        parts.append(f"coverage {100 * progress.coverage:.2f} %")
    return ", ".join(parts)
