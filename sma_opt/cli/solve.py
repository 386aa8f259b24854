"""`sma-opt solve`."""

from typing import Annotated, Any

import typer
from typer import Option

from sma_opt.cli import arguments
from sma_opt.cli.console import FAILED, INTERRUPTED
from sma_opt.cli.results import deliver
from sma_opt.cli.watching import Watcher
from sma_opt.errors import InputError


def solve(
    scenario: arguments.ScenarioFile = None,
    area: arguments.Area = None,
    orbits: arguments.Orbits = None,
    satellite: arguments.Satellites = None,
    start: arguments.Start = None,
    hours: arguments.Hours = None,
    out: arguments.Outputs = None,
    as_json: arguments.PlanAsJson = False,
    vnts: Annotated[bool, Option("--vnts", help="The tabu search. This is the default.")] = False,
    exact: Annotated[
        bool, Option("--exact", help="Solve the grid model to optimality or to the time limit.")
    ] = False,
    warm_start: Annotated[
        bool, Option("--warm-start", help="Start the search from an exact solution.")
    ] = False,
    engine: Annotated[
        str,
        Option(metavar="NAME", help="auto, branch, cp-sat, highs, cbc, or another solver that PuLP finds."),
    ] = "auto",
    time_limit: Annotated[
        float | None,
        Option(
            metavar="S", help="Seconds for optimising: 10 on a small case, more for a large one or a proof."
        ),
    ] = None,
    iterations: Annotated[
        int | None,
        Option(metavar="N", help="Stop by count, whatever the time limit, so that a run repeats exactly."),
    ] = None,
    certify: Annotated[
        bool, Option("--certify", help="Spend most of the time on a confidence limit for the ground.")
    ] = False,
    goal: Annotated[
        str | None, Option(metavar="NAME", help="fewest-strips or earliest, with --coverage.")
    ] = None,
    coverage: Annotated[
        float | None, Option(metavar="C", help="The share, up to 1, to reach in every region.")
    ] = None,
    no_polish: Annotated[
        bool, Option("--no-polish", help="Write the grid's own solution, unfinished on the ground.")
    ] = False,
    grid_km: Annotated[
        float | None, Option(metavar="KM", help="The grid's step. By default it suits the area and swaths.")
    ] = None,
    method: Annotated[
        str,
        Option(metavar="NAME", help="vnts, vnts-paper, tabu, annealing, genetic, greedy or module:function."),
    ] = "vnts",
    split: Annotated[
        str, Option(metavar="NAME", help="How candidate strips are cut: grid or parallel.")
    ] = "grid",
    seed: Annotated[int, Option(metavar="N", help="The seed of every random choice.")] = 0,
    workers: Annotated[int | None, Option(metavar="N", help="Threads. By default, one a core.")] = None,
) -> None:
    """Make a plan."""
    if vnts and (exact or method != "vnts"):
        other = "--exact" if exact else f"--method {method}"
        raise InputError(f"--vnts cannot be used with {other}; leave one of them out")
    watcher = Watcher()
    with watcher.catching_interrupts():
        from sma_opt.formats.write import check_writable

        check_writable(out or ())
        request = arguments.scenario_from(scenario, area, orbits, satellite, start, hours)

        from sma_opt import planner

        choices: dict[str, Any] = {"split": split, "goal": goal}  # `solve` checks them, and words the error
        with watcher.showing_progress():
            plan = planner.solve(
                request,
                method=method,
                exact=exact,
                warm_start=warm_start,
                engine=engine,
                time_limit_s=time_limit,
                iterations=iterations,
                grid_km=grid_km,
                polish=not no_polish,
                certify=certify,
                coverage=coverage,
                seed=seed,
                workers=workers,
                progress=watcher.hear,
                stop=watcher.stop,
                **choices,
            )
        deliver(plan, request, out or (), as_json)
    if plan.interrupted:
        raise typer.Exit(INTERRUPTED)
    if plan.goal and not plan.goal.met:
        raise typer.Exit(FAILED)
