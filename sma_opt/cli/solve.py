"""`sma-opt solve`."""

from typing import Any

import typer

from sma_opt.cli import arguments
from sma_opt.cli.arguments import option, switch
from sma_opt.cli.console import FAILED, INTERRUPTED
from sma_opt.cli.results import deliver
from sma_opt.cli.watching import Watcher
from sma_opt.errors import InputError


@arguments.with_scenario_flags
def solve(
    flags: arguments.ScenarioFlags,
    scenario: arguments.ScenarioFile = None,
    out: arguments.Outputs = None,
    as_json: arguments.PlanAsJson = False,
    vnts: bool = switch("--vnts", "The tabu search. This is the default."),
    exact: bool = switch("--exact", "Solve the grid model to optimality or to the time limit."),
    warm_start: bool = switch("--warm-start", "Start the search from an exact solution."),
    engine: str = option(
        "NAME", "auto, branch, cp-sat, highs, cbc, or another solver that PuLP finds.", "auto"
    ),
    time_limit: float | None = option(
        "S", "Seconds for optimising: 10 on a small case, more for a large one or a proof."
    ),
    iterations: int | None = option(
        "N", "Stop by count, whatever the time limit, so that a run repeats exactly."
    ),
    certify: bool = switch("--certify", "Spend most of the time on the proof for the ground."),
    gap: float | None = option("G", "End as soon as no plan can have more than this much more profit."),
    goal: str | None = option("NAME", "cheapest, fewest-strips or earliest."),
    coverage: float | None = option(
        "C", "The share, up to 1, that the goal must reach in every region. By default, all that is in reach."
    ),
    no_polish: bool = switch("--no-polish", "Write the grid's own solution, unfinished on the ground."),
    grid_km: float | None = option("KM", "The grid's step. By default it suits the area and swaths."),
    method: str = option(
        "NAME", "vnts, vnts-paper, tabu, annealing, genetic, greedy or module:function.", "vnts"
    ),
    split: str = option("NAME", "How candidate strips are cut: grid or parallel.", "grid"),
    seed: int = option("N", "The seed of every random choice.", 0),
    workers: int | None = option("N", "Threads. By default, one a core."),
) -> None:
    """Make a plan."""
    if vnts and (exact or method != "vnts"):
        other = "--exact" if exact else f"--method {method}"
        raise InputError(f"--vnts cannot be used with {other}; leave one of them out")
    watcher = Watcher()
    with watcher.catching_interrupts():
        from sma_opt.formats.write import check_writable

        check_writable(out or ())
        request = flags.load(scenario)

        from sma_opt import planner

        choices: dict[str, Any] = {"split": split, "goal": goal}  # `solve` checks them, and words the error
        with watcher.showing_progress():
            plan = planner.solve(
                request, method=method, exact=exact, warm_start=warm_start, engine=engine, certify=certify,
                time_limit_s=time_limit, iterations=iterations, grid_km=grid_km, polish=not no_polish,
                coverage=coverage, seed=seed, workers=workers, progress=watcher.hear, stop=watcher.stop,
                gap=gap, **choices,
            )  # fmt: skip
        deliver(plan, request, out or (), as_json)
    if plan.interrupted:
        raise typer.Exit(INTERRUPTED)
    if plan.goal and not plan.goal.met:
        raise typer.Exit(FAILED)
