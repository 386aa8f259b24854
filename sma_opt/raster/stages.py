"""Make a plan by cooling it once, over ever finer rasters.

A raster knows an easier problem than the scenario's: one region, and one strip on each pass, whatever it
costs. Its plan keeps the rules of a single strip, and must be repaired to the others.
"""

import math
import time
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from sma_opt.effort import Effort
from sma_opt.errors import InputError
from sma_opt.geometry.footprint import GroundStrip
from sma_opt.geometry.ground import Ground
from sma_opt.geometry.splits import grid_split
from sma_opt.problem.rules import GROUND_SPEED_KM_S
from sma_opt.raster.annealing import cool
from sma_opt.raster.arrays import Raster, no_positions
from sma_opt.raster.corridors import Corridors
from sma_opt.raster.frame import frames
from sma_opt.raster.moves import POLISHING, ROAMING, Tries
from sma_opt.raster.scanning import GOLDEN_RATIO, scan


class Stage(NamedTuple):
    part: float
    """Of the time."""
    cold: float
    """The heat at its end, as a fraction of the first."""
    apart: float
    """How far apart its lines are, in units of the first stage's."""
    most_apart_swaths: float
    bits_per_swath: int
    tries: Tries


# These figures were fitted on four continents.
STAGES = (
    Stage(0.45, 0.25, 1.0, 3.0, 30, ROAMING),
    Stage(0.33, 0.06, 0.65, 1.5, 30, ROAMING),
    Stage(0.15, 0.012, 0.4, 0.6, 30, ROAMING),
    Stage(0.07, 0.001, 0.1, 0.1, 48, POLISHING),
)
# Strips that cross would learn to do so between two lines, so the first lie closer where tracks are aslant.
_APART_TIMES_SLANT, _LEAST_APART_SWATHS, _FEWEST_LINES_PER_STRIP = 0.53, 0.75, 8
# The first heat where a usual strip is so many swaths long. A layout of longer ones sets at a lower heat.
_HOT, _AT_SWATHS, _BY_LENGTH, _MOST_HOT = 0.1, 35.0, -0.8, 0.15
# Where the strips could cover the area this many times over, each would be used for a little. So one that is
# worth under a few heats is left out: the useful ones settle first, and the others fill gaps as it cools.
_SPARING_TIMES_OVER, _LEAST_HEATS = 2.0, 4.0
_SCANS_IN_A_STAGE = 3  # a finer raster must leave time to use it
_CROSSWISE_PART = 0.015  # of the time: for the rough plan, and again for the crosswise strips


class RasterPlan(NamedTuple):
    """Strips, with the last raster's number of wanted bits, their size, and the ground that it left open."""

    strips: list[GroundStrip]
    bits: int
    bit_km2: float
    open_km2: float


def can_lay(ground: Ground) -> bool:
    """Whether some scan lines cut across most of the tracks, all over the area."""
    try:
        return bool(ground.opportunities and frames(ground.as_one_region()))
    except InputError:  # the regions lie too far apart for one plane
        return False


class RasterModel:
    """The corridors of a ground on which a raster `can_lay`. Making it also compiles the kernels."""

    def __init__(self, ground: Ground) -> None:
        self.ground, split = ground.as_one_region(), grid_split(ground)
        self.main, *self.crosswise = (
            Corridors(ground, [split[index] for index in passes], frame)
            for frame, passes in frames(self.ground)
        )
        coarse = scan(self.main, 1000.0, 100.0, 0.5, 1)
        positions = no_positions(self.main.passes)
        cool(coarse, positions, ROAMING, (1.0, 1.0), Effort(iterations=1), np.random.SeedSequence(0))

    def plan(
        self, effort: Effort, seed: np.random.SeedSequence, report: Callable[[float], None], *, sparing: bool
    ) -> RasterPlan:
        """`report` hears the ground that is still open, in km². A `sparing` plan tries to do with few strips.

        Passes that run along the main scan lines, as an inclined orbit does at its turn, have lines of their
        own. Their strips go where a rough plan of the others leaves most, and the plan is made round them.
        """
        ground, first = self.ground, list[GroundStrip]()
        for crosswise in self.crosswise:
            rough = _cooled(ground, self.main, STAGES[:2], effort.part(_CROSSWISE_PART), seed)
            left = ground.around(rough.strips)
            first = _cooled(left, crosswise, STAGES, effort.part(_CROSSWISE_PART), seed).strips
            ground = ground.around(first)
        plan = _cooled(ground, self.main, STAGES, effort, seed, report, sparing=sparing)
        return plan._replace(strips=plan.strips + first)


def _cooled(
    ground: Ground,
    corridors: Corridors,
    stages: Sequence[Stage],
    effort: Effort,
    seed: np.random.SeedSequence,
    report: Callable[[float], None] = lambda open_km2: None,
    *,
    sparing: bool = False,
) -> RasterPlan:
    if not ground.wanted_km2:
        return RasterPlan([], 0, 0.0, 0.0)
    corridors, offset = corridors.over(*ground.sites), np.random.default_rng(seed.spawn(1)[0]).random()
    began = time.monotonic()
    raster = _scanned(ground, corridors, stages[0], offset)
    scan_s, hot = time.monotonic() - began, _first_heat(raster, ground.swath_km)
    sparing &= raster.passes["bits"].sum() > _SPARING_TIMES_OVER * raster.wanted_bits
    positions, share, heat = no_positions(corridors.passes), 0.0, hot

    def hear(share: float) -> None:
        report((1 - share) * ground.wanted_km2)

    for number, stage in enumerate(stages):
        left = 1 if effort.iterations else sum(each.part for each in stages[number:])
        own = effort.part(stage.part / left)
        if number and own.seconds_left > _SCANS_IN_A_STAGE * scan_s and not own.over:
            began = time.monotonic()
            raster = _scanned(ground, corridors, stage, (offset + number * GOLDEN_RATIO) % 1)
            scan_s = time.monotonic() - began
        cold, tries = hot * stage.cold, stage.tries
        if sparing and tries.jumps:  # with no jump, a strip that is left out could not come back
            tries = tries._replace(least_heats=_LEAST_HEATS)
        positions, share = cool(raster, positions, tries, (heat, cold), own, seed.spawn(1)[0], hear)
        heat = cold
        if share == 1:
            break
    open_km2 = (1 - share) * ground.wanted_km2
    return RasterPlan(corridors.strips(positions), raster.wanted_bits, raster.bit_km2, open_km2)


def _scanned(ground: Ground, corridors: Corridors, stage: Stage, offset: float) -> Raster:
    swath_km, lengths_s = ground.swath_km, corridors.records["length_s"]
    first_km = swath_km * max(_APART_TIMES_SLANT / corridors.frame.slant, _LEAST_APART_SWATHS)
    length_km = GROUND_SPEED_KM_S * float(np.median(lengths_s)) if len(lengths_s) else math.inf
    first_km = min(first_km, length_km / _FEWEST_LINES_PER_STRIP)
    apart_km = min(stage.apart * first_km, stage.most_apart_swaths * swath_km)
    return scan(corridors, apart_km, swath_km / stage.bits_per_swath, offset, ground.workers)


def _first_heat(raster: Raster, swath_km: float) -> float:
    swaths = max(1.0, raster.usual_bits * raster.bit_km2 / swath_km**2)
    return float(min(_HOT * (swaths / _AT_SWATHS) ** _BY_LENGTH, _MOST_HOT))
