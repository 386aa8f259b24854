"""What a buyer gets: strips, cost and time under goals, budgets and beams. Writes docs/results/lean.md."""

from common import instance, kept, made_by, table, write_page

from sma_opt import solve

SEEDS = (1, 2, 3)
# An instance, keys that change it, and the keywords of `solve`.
CASES = (
    ("belgium", {}, {"time_limit_s": 10}),
    ("croatia", {}, {"time_limit_s": 10}),
    ("astroreason-5", {}, {"time_limit_s": 10}),
    ("astroreason-2", {}, {"time_limit_s": 20}),
    ("astroreason-3", {}, {"time_limit_s": 10}),
    ("malta", {}, {"time_limit_s": 5}),
    ("po-valley", {}, {"goal": "earliest", "coverage": 0.999, "time_limit_s": 5}),
    ("croatia", {"min_gain_km2": 1500}, {"time_limit_s": 10}),
    ("croatia-scenes", {"max_cost": 20}, {"time_limit_s": 15}),
    ("croatia-scenes", {}, {"goal": "cheapest", "coverage": 0.999, "time_limit_s": 60}),
    ("germany-mosaic", {}, {"time_limit_s": 20}),
    ("germany-beams", {}, {"goal": "cheapest", "time_limit_s": 15}),
    ("germany-beams", {}, {"goal": "cheapest", "exact": True, "time_limit_s": 60}),
)


def row(number, name, keys, options):
    scenario = instance(name).model_copy(update=keys)
    plans = [
        kept(name, f"lean-{number}-{seed}", solve(scenario, seed=seed, **options), scenario) for seed in SEEDS
    ]
    return [
        name,
        ", ".join(f"`{key}={value}`" for key, value in (keys | options).items()),
        ", ".join(f"{plan.coverage:.4f}" for plan in plans),
        ", ".join(str(len(plan.strips)) for plan in plans),
        ", ".join(f"{plan.cost:g}" for plan in plans),
        f"{min(plan.least_cost for plan in plans):g}",
        f"{max(plan.finish for plan in plans):%m-%d %H:%M}",
    ]


def main():
    headings = ["Instance", "Asked", "Coverage", "Strips", "Cost", "Lowest `least_cost`", "Latest end (UTC)"]
    write_page(
        "lean",
        f"""
# Strips, cost and time

{made_by(__file__)} Seeds 1 to 3. With no prices, a strip costs 1.

{table(headings, (row(number, *case) for number, case in enumerate(CASES)))}

The `astroreason` instances are cases of AstroReason-Bench. Its published figures are no like-for-like rival. They keep a
battery model that these instances leave out, and its verifier credits a strip that crosses 180° with ground all round the globe.
""",
    )


if __name__ == "__main__":
    main()
