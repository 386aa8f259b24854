"""Large cases, beside the first release in the same run. Writes docs/results/scale.md."""

import sys
from statistics import mean

from common import made_by, table, write_page
from versions import RELEASE, SEEDS, release_and_now

LARGE = ("generated-large", "generated-huge", "brazil", "russia")


def average(plans):
    return mean(plan["coverage"] for plan in plans)


def spread(plans):
    coverages = [plan["coverage"] for plan in plans]
    return f"{average(plans):.4f} ({min(coverages):.4f} to {max(coverages):.4f})"


def coverage_row(name, release, now):
    runs = [[release.solve(name, 60, s), now.solve(name, 15, s), now.solve(name, 60, s)] for s in SEEDS]
    before, brief, full = zip(*runs, strict=True)
    gains = (f"{average(plans) - average(before):+.4f}" for plans in (brief, full))
    limit, peak_mb = max(p["ground_limit"]["coverage"] for p in full), max(p["peak_mb"] for p in full)
    return [name, *map(spread, (before, brief, full)), *gains, f"{limit:.5f}", f"{peak_mb:.0f}"]


def main(release, now):
    rows = [coverage_row(name, release, now) for name in LARGE]
    headings = [
        "Instance",
        "Release, 60 s",
        "15 s",
        "60 s",
        "Gain in 15 s",
        "Gain in 60 s",
        "Limit",
        "Peak MB",
    ]
    write_page(
        "scale",
        f"""
# Large cases

{made_by(__file__)} The release is commit {RELEASE}, and its runs alternate with today's.
Each figure is the mean of seeds 1 to 3, from whole commands with default settings.

Today's time includes the proof on the ground, which the release did not make. Gains are over the release's 60 s.
The limit, which no plan's coverage can exceed, and the memory are the highest of the runs of 60 s.

{table(headings, rows)}
""",
    )


if __name__ == "__main__":
    with release_and_now(*sys.argv[1:]) as both:
        main(*both)
