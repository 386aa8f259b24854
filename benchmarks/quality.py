"""How much ground the planner gets on the real instances. Writes docs/results/quality.md."""

import sys

from common import instance, kept, made_by, table, write_page

from sma_opt import solve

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


def seeds_row(name, limit_s):
    plans = [
        kept(name, f"{limit_s}s-{seed}", solve(instance(name), time_limit_s=limit_s, seed=seed))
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


def main():
    rows = [seeds_row(name, 1) for name in PAPER_SIZED[:2]] + [seeds_row(name, 10) for name in PAPER_SIZED]
    write_page(
        "quality",
        f"""
# Plan quality

{made_by(__file__)} Every figure is on the ground, as `sma-opt check` measures it, with default settings and seeds 1 to 3.

{table(["Instance", "`--time-limit`", "Opportunities", "Coverage", "Profit", "Strips"], rows)}
""",
    )


if __name__ == "__main__":
    main()
