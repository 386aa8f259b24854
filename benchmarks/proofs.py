"""Time to a proof for each engine. Writes docs/results/proofs.md."""

import math

from common import made_by, solved, table, write_page

ENGINES = ("branch", "cp-sat", "highs", "cbc")
STEPS_KM = (80, 50, 40, 20, 10)
LIMIT_S = 20
HEAD_START = 20  # at 20 km, CP-SAT gets this many times as long as `branch` took


def exact(name, step_km, limit_s, *flags):
    return solved(name, "--exact", "--grid-km", step_km, "--time-limit", limit_s, *flags)


def verdict(plan, limit_s):
    grid = plan.grid
    if grid.optimal:
        return f"{plan.seconds['proving']:.2f} s"
    return f"open at {limit_s} s, gap {grid.bound - grid.profit:.3f}"


def engine_rows():
    stalled = set()
    for step_km in STEPS_KM:
        cells, proved, seconds = [], set(), {}
        for engine in ENGINES:
            if engine in stalled:
                cells.append("not tried")
                continue
            limit_s = LIMIT_S
            if (engine, step_km) == ("cp-sat", 20):
                limit_s = max(60, math.ceil(HEAD_START * seconds["branch"]))
            plan, _ = exact("paper-gabon", step_km, limit_s, "--engine", engine, "--no-polish")
            seconds[engine] = plan.seconds["proving"]
            cells.append(verdict(plan, limit_s))
            if plan.grid.optimal:
                proved.add(plan.grid.profit)
            elif engine != "cp-sat" or step_km <= 20:
                stalled.add(engine)
        if len(proved) > 1:
            raise SystemExit(f"the engines disagree at {step_km} km: {proved}")
        yield [step_km, plan.grid.points, *(f"{profit:.4f}" for profit in proved or [float("nan")]), *cells]


def fine_row(name, limit_s):
    plan, run = exact(name, 10, limit_s)
    grid = plan.grid
    figures = (f"{figure:.4f}" for figure in (grid.profit, grid.bound, grid.bound - grid.profit))
    return [name, limit_s, plan.engine, *figures, f"{plan.seconds['proving']:.1f}", f"{run.peak_mb:.0f}"]


def main():
    engines = table(["`--grid-km`", "Points", "Optimum", *ENGINES], engine_rows())
    fine = table(
        ["Instance", "`--time-limit`", "Engine", "Grid profit", "Bound", "Gap", "Seconds proving", "Peak MB"],
        [fine_row("paper-gabon", 30), fine_row("belarus-incidence", 60), fine_row("gabon-formation", 60)],
    )
    write_page(
        "proofs",
        f"""
# Proofs on the grid

{made_by(__file__)} Seed 0. **These proofs are about the grid, not [the ground](../../models/ground.md).**

## Time to a proof on paper-gabon

`--exact --no-polish`. Times include a short search, whose plan starts `branch` and is CP-SAT's hint. Gaps are
in profit. `branch` uses both cores; the others use one, which for CP-SAT is the stronger setting on two.

{engines}

## The 10 km grid

`--exact --grid-km 10`.

{fine}
""",
    )


if __name__ == "__main__":
    main()
