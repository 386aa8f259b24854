"""How near the proofs on the ground come to the plans. Writes docs/results/ground.md."""

from common import kept, made_by, optimising_s, solved, table, write_page

BRIEF = ("paper-gabon", "fiji", "south-africa")
SEEDS = (1, 2, 3)
CERTIFIED = ("paper-gabon", "gabon-formation", "belarus-incidence")


def limit_row(name, *flags):
    runs = [solved(name, *flags, "--seed", seed) for seed in SEEDS]
    plans = [kept(name, f"limit-{len(flags)}-{plan.seed}", plan) for plan, _ in runs]
    return [
        name,
        f"`{' '.join(map(str, flags))}`",
        ", ".join(f"{plan.coverage:.4f}" for plan in plans),
        ", ".join(f"{plan.ground_limit.coverage:.5f}" for plan in plans),
        f"{max(map(optimising_s, plans)):.1f}",
        f"{max(run.peak_mb for _, run in runs):.0f}",
    ]


def least_row(name):
    flags = ("--goal", "fewest-strips", "--time-limit", 60)
    plans = [kept(name, f"fewest-{seed}", solved(name, *flags, "--seed", seed)[0]) for seed in SEEDS]
    figures = [(f"{plan.coverage:.4f}", str(len(plan.strips)), str(plan.least_strips)) for plan in plans]
    return [name, *map(", ".join, zip(*figures, strict=True))]


def main():
    rows = [limit_row(name, "--time-limit", 10) for name in BRIEF]
    rows += [limit_row(name, "--certify", "--time-limit", 60) for name in CERTIFIED]
    write_page(
        "ground",
        f"""
# Proofs on the ground

{made_by(__file__)} Seeds 1 to 3. The limits on [large cases](scale.md) stand with their plans.

{table(["Instance", "Flags", "The plan's coverage", "No plan covers more than", "Seconds", "Peak MB"], rows)}

## The fewest strips

`--goal fewest-strips --time-limit 60`.

{table(["Instance", "Coverage", "Strips", "`least_strips`"], map(least_row, ("belgium", "croatia")))}
""",
    )


if __name__ == "__main__":
    main()
