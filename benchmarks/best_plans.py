"""Solve the generated instances, and store each one's best plan. Writes instances/README.md.

A stored plan is replaced only by one that covers more, and its `grid` block by a tighter one of the same step.
"""

import sys

from common import INSTANCES, instance, made_by, table

from sma_opt import load_plan, save_plan, solve
from sma_opt.geometry.grid import default_step_km
from sma_opt.geometry.ground import Ground

SEARCH_S, PROOF_S = 6, 6


def best_plan(folder):
    scenario, path = instance(folder.name), folder / "best-plan.json"
    size = 3 if folder.name.endswith(("large", "huge")) else 1
    plans = [solve(scenario, time_limit_s=size * SEARCH_S), *([load_plan(path)] if path.exists() else [])]
    step_km = default_step_km(Ground(scenario))
    exact = solve(scenario, exact=True, grid_km=step_km, time_limit_s=PROOF_S, polish=False).grid
    # A large plan is searched on other grids, whose figures do not hold on this one.
    grids = [plan.grid for plan in plans if (plan.grid.step_km, plan.grid.points) == (step_km, exact.points)]
    grids.append(exact)
    profit, tightest = max(grid.profit for grid in grids), min(grids, key=lambda grid: grid.bound)
    grid = tightest.model_copy(update={"profit": profit, "optimal": profit == tightest.bound})
    plan = max(plans, key=lambda plan: plan.coverage).model_copy(update={"grid": grid})
    save_plan(plan, scenario, path)
    print(folder.name, plan.coverage, grid, file=sys.stderr)
    return plan


def row(folder):
    plan = best_plan(folder)
    grid, command = (
        plan.grid,
        (folder / "scenario.toml").read_text().splitlines()[0].removeprefix("# sma-opt generate "),
    )
    bound = "proved" if grid.optimal else f"{grid.bound + 5e-5:.4f}" if grid.bound < 1 - 5e-5 else "1"
    name = folder.name.removeprefix("generated-")
    ground = plan.opportunities, f"{plan.coverage:.4f}", f"{plan.profit:.4f}"
    return [name, f"`{command}`", *ground, f"{grid.step_km:g}", f"{grid.profit:.4f}", bound]


def main():
    headings = [
        "Name",
        "`sma-opt generate`",
        "Opportunities",
        "Coverage",
        "Profit",
        "Grid km",
        "Grid profit",
        "Grid bound",
    ]
    rows = table(headings, map(row, sorted(INSTANCES.glob("generated-*"))))
    (INSTANCES / "README.md").write_text(
        f"""# Instances

Each folder runs as it is: `sma-opt solve instances/fiji`.

## Real areas and orbits

Each scenario's comments say what it tests and credit its data. The two `paper-` instances are a reconstruction
of the cases of Zheng et al. 2023. [The benchmarks](../docs/benchmarks.md) say what the planner reaches on them.

Their outlines are in `borders/` or beside them, at Natural Earth's 1:50m, so that their figures stay comparable. A
[country's name](../docs/places.md) gives a finer outline.

## Generated

The folders are `generated-NAME`, each with its `best-plan.json`. Coverage and profit are that plan's, on the
ground. The last three columns speak of the grid alone.

{made_by(__file__)}
Seed 0; {SEARCH_S} s of search ({3 * SEARCH_S} s for `large` and `huge`) and {PROOF_S} s of exact solving.

{rows}
""",
        encoding="utf-8",
    )


if __name__ == "__main__":
    main()
