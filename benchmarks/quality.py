"""How much ground the planner gets on the real instances. Writes docs/results/quality.md.

python benchmarks/quality.py [FOLDER]    keeps the plans in FOLDER, if one is given
"""

import sys
from pathlib import Path

from common import instance, made_by, solved, table, write_page

from sma_opt import check, save_plan, solve

SEEDS = (1, 2, 3)
PAPER_SIZED = (
    "paper-gabon",
    "paper-belarus",
    "belarus-incidence",
    "gabon-formation",
    "fiji",
    "south-pole",
    "south-africa",
)
ASTROREASON = ("astroreason-2", "astroreason-3", "astroreason-5")


def scored(name, label, plan):
    """The plan as `check` measures it."""
    scenario = instance(name)
    measured = check(scenario, plan)
    if measured.violations:
        raise SystemExit(f"{name}: {measured.violations}")
    for folder in sys.argv[1:]:
        save_plan(plan, scenario, Path(folder) / f"{name}.{label}.json")
    return measured


def seeds_row(name, limit_s):
    plans = [
        scored(name, f"{limit_s}s-{seed}", solve(instance(name), time_limit_s=limit_s, seed=seed))
        for seed in SEEDS
    ]
    figures = [
        ", ".join(f"{getattr(plan, figure):.4f}" for plan in plans) for figure in ("coverage", "profit")
    ]
    print(name, limit_s, *figures, file=sys.stderr)
    return [
        name,
        limit_s,
        plans[0].opportunities,
        *figures,
        ", ".join(str(len(plan.strips)) for plan in plans),
    ]


def benchmark_row(name):
    plan = scored(name, "30s", solved(name, "--time-limit", 30)[0])
    return [name, f"{plan.coverage:.4f}", f"{plan.profit:.4f}", len(plan.strips)]


def continent():
    plan, run = solved("brazil", "--time-limit", 60)
    coverage = scored("brazil", "60s", plan).coverage
    row = [
        "brazil",
        plan.opportunities,
        f"{coverage:.4f}",
        len(plan.strips),
        f"{run.seconds:.0f}",
        f"{run.peak_mb:.0f}",
    ]
    return table(["Instance", "Opportunities", "Coverage", "Strips", "Seconds in all", "Peak MB"], [row])


def goal_row(goal):
    plan, _ = solved("croatia", "--goal", goal, "--coverage", 0.999, "--time-limit", 60)
    coverage, result = scored("croatia", goal, plan).coverage, plan.goal
    least = (
        f"{result.grid_min_finish:%Y-%m-%d %H:%M:%S}" if result.grid_min_finish else result.grid_min_strips
    )
    return [f"`{goal}`", f"{coverage:.4f}", len(plan.strips), f"{result.finish:%Y-%m-%d %H:%M:%S}", least]


def main():
    rows = [seeds_row(name, 1) for name in PAPER_SIZED[:2]] + [seeds_row(name, 10) for name in PAPER_SIZED]
    write_page(
        "quality",
        f"""
# Plan quality

{made_by(__file__)} Every figure is on the ground, as `sma-opt check` measures it, with default settings.

## One area, seeds 1 to 3

{table(["Instance", "`--time-limit`", "Opportunities", "Coverage", "Profit", "Strips"], rows)}

## AstroReason-Bench, regional coverage

`--time-limit 30`, seed 0. The benchmark's published figures are no like-for-like rival. They keep a battery model that these instances
leave out, and its verifier credits a strip that crosses 180° with ground all round the globe.

{table(["Instance", "Coverage", "Profit", "Strips"], map(benchmark_row, ASTROREASON))}

## A continent

`--time-limit 60`, seed 0: 8.5 million km² and 63 satellites.

{continent()}

## Goals

croatia with `--coverage 0.999 --time-limit 60`, seed 0. The last column is a bound on the grid, not the ground.

{table(["`--goal`", "Coverage", "Strips", "Done (UTC)", "The grid needs at least"], map(goal_row, ("fewest-strips", "earliest")))}
""",
    )


if __name__ == "__main__":
    main()
