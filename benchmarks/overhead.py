"""How well the time limit is kept, and what comes on top of it. Writes docs/results/overhead.md."""

import sys
from statistics import mean

from common import INSTANCES, made_by, table, write_page
from versions import RELEASE, SEEDS, release_and_now

DRAWINGS = 5  # of each plan, since one may take half as long again as the next
_DRAW = """
import sys, time, sma_opt
scenario, plan = sma_opt.load_scenario(sys.argv[1]), sma_opt.load_plan(sys.argv[2])
sma_opt.solve(sma_opt.load_scenario(), iterations=1)  # as after any run, the kernels are loaded
began = time.monotonic()
sma_opt.save_plan(plan, scenario, sys.argv[2] + ".png")
print(time.monotonic() - began)
"""


def russia_rows(versions):
    runs = [[version.solve("russia", 3, seed) for version in versions] for seed in SEEDS]
    drawings = [
        [
            float(version.python("-c", _DRAW, INSTANCES / "russia", plan["file"]).output)
            for version in versions
        ]
        for plan, _ in runs * DRAWINGS
    ]
    for label, figures, form in [
        ("Coverage", [[plan["coverage"] for plan in run] for run in runs], ".4f"),
        ("Wall seconds", [[plan["wall_s"] for plan in run] for run in runs], ".1f"),
        ("Of those, planning", [[plan["planning_s"] for plan in run] for run in runs], ".1f"),
        ("Seconds to draw the PNG", drawings, ".1f"),
    ]:
        before, after = zip(*figures, strict=True)
        cells = (
            f"{mean(each):{form}} ({min(each):{form}} to {max(each):{form}})" for each in (before, after)
        )
        yield [label, *cells, f"{mean(after) / mean(before):.2f}"]


def main(release, now):
    names = sorted(path.parent.name for path in INSTANCES.glob("*/scenario.toml"))
    longest_s, longest = max((now.solve(name, 3, 0)["planning_s"], name) for name in names)
    russia = table(["", "Release", "Now", "Ratio"], russia_rows((release, now)))
    write_page(
        "overhead",
        f"""
# The time limit, and what comes on top

{made_by(__file__)} Every run is a whole command with `--time-limit 3`.

Planning is all but reading, geometry, measuring and writing. With seed 0, the longest on any of the
{len(names)} instances is {longest_s:.2f} s, on {longest}.

## On russia

The release is commit {RELEASE}, and its runs alternate with today's. Each figure is the mean of seeds 1 to 3.
Both draw each of the release's plans {DRAWINGS} times.

{russia}
""",
    )


if __name__ == "__main__":
    with release_and_now(*sys.argv[1:]) as both:
        main(*both)
