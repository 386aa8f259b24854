"""What every stage of one run shares: the ground, the seed, the clock and the listener."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from threading import Lock

import numpy as np

from sma_opt.geometry.footprint import Shot
from sma_opt.geometry.grid import Grid, square_grid
from sma_opt.geometry.ground import Ground
from sma_opt.geometry.reach import build_problem
from sma_opt.geometry.splits import Offer, grid_split
from sma_opt.problem.arrays import TICKS_PER_DEG, Problem, Selection, selection_of
from sma_opt.search.loading import mended

_GROUND_SPEED_KM_S = 7.0


@dataclass(frozen=True)
class Progress:
    """Where a run has got to. `coverage` speaks of the ground, and the other figures of the stage's grid."""

    stage: str
    seconds: float = 0.0
    """Since optimising began; 0 during geometry and compiling."""
    time_limit_s: float | None = None
    grid_profit: float | None = None
    grid_bound: float | None = None
    coverage: float | None = None


@dataclass(frozen=True)
class Model:
    """A problem, with the grid step that it was built at."""

    problem: Problem
    step_km: float

    def shots(self, selection: Selection) -> list[Shot]:
        """A selection's strips. Those cut to their points get the rest of the cells, rules permitting."""
        problem = self.problem
        steps = math.ceil(self.step_km / _GROUND_SPEED_KM_S * 1000 / problem.step_ms)
        return [
            Shot(
                int(problem.passes[index]["norad"]),
                start_ms / 1000,
                end_ms / 1000,
                int(problem.rungs[rung]["look"]) / TICKS_PER_DEG,
            )
            for index, rung, start_ms, end_ms in mended(
                problem, selection, 2 * steps * problem.step_ms
            ).tolist()
        ]

    def carry(self, shots: Sequence[Shot]) -> Selection:
        """Strips from another grid, each moved to the candidate that contains it on this one."""
        problem, strips = self.problem, []
        passes = problem.passes
        for shot in shots:
            start_ms, end_ms = round(shot.start_s * 1000), round(shot.end_s * 1000)
            overlap_ms = np.minimum(passes["end_ms"], end_ms) - np.maximum(passes["start_ms"], start_ms)
            overlap_ms = overlap_ms * ((passes["norad"] == shot.norad) & (problem.slots > 0))
            if overlap_ms.max(initial=0) > 0:
                index = int(np.argmax(overlap_ms))
                strips.append(
                    (
                        index,
                        problem.rung_holding(index, round(shot.look_deg * TICKS_PER_DEG)),
                        start_ms,
                        end_ms,
                    )
                )
        return mended(problem, selection_of(strips))


class Job:
    def __init__(
        self, ground: Ground, seed: int, workers: int, listener: Callable[[Progress], None] | None
    ) -> None:
        self.ground, self.workers = ground, workers
        self.seconds: dict[str, float] = {}
        self._seeds = np.random.SeedSequence(seed)
        self._listener, self._lock = listener, Lock()
        self._progress, self._began = Progress("geometry"), math.nan

    def seed(self) -> np.random.SeedSequence:
        """A fresh seed. Stages ask in a fixed order, so a run repeats."""
        return self._seeds.spawn(1)[0]

    def model(self, step_km: float, offers: Sequence[Offer] | None = None) -> Model:
        """The paper's model on the square grid of a step."""
        return self.model_on(
            square_grid(self.ground, step_km), step_km, grid_split(self.ground) if offers is None else offers
        )

    def model_on(self, grid: Grid, step_km: float, offers: Sequence[Offer], margin_km: float = 0.0) -> Model:
        narrower_km = self.ground.scenario.overlap_km + margin_km
        return Model(
            build_problem(self.ground, grid, offers, narrower_km=narrower_km, workers=self.workers), step_km
        )

    def start_clock(self, limit_s: float) -> float:
        """Optimising begins. Returns the deadline."""
        self._began = time.monotonic()
        self._progress = replace(self._progress, time_limit_s=limit_s if limit_s < math.inf else None)
        return self._began + limit_s

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        began = time.monotonic()
        self._progress = Progress(name, time_limit_s=self._progress.time_limit_s)
        self.report()
        yield
        self.seconds[name] = round(self.seconds.get(name, 0) + time.monotonic() - began, 3)

    def report(
        self, grid_profit: float | None = None, grid_bound: float | None = None, coverage: float | None = None
    ) -> None:
        """Tell the listener what has changed. Of the workers' own bests, only the highest is passed on."""
        with self._lock:
            known = self._progress
            self._progress = replace(
                known,
                seconds=0.0 if math.isnan(self._began) else time.monotonic() - self._began,
                grid_profit=known.grid_profit
                if grid_profit is None
                else max(grid_profit, known.grid_profit or 0),
                grid_bound=known.grid_bound if grid_bound is None else grid_bound,
                coverage=known.coverage if coverage is None else coverage,
            )
            if self._listener:
                self._listener(self._progress)

    def new_grid(self) -> None:
        """Forget the figures of the last grid."""
        self._progress = replace(self._progress, grid_profit=None, grid_bound=None)
