"""Large cases, beside the first release in the same run. Writes docs/results/scale.md."""

import json
import subprocess
import sys
from pathlib import Path
from statistics import mean, stdev
from tempfile import TemporaryDirectory

from common import INSTANCES, ROOT, made_by, table, timed, write_page

RELEASE = "9f885e9"
LARGE = ("generated-large", "generated-huge", "brazil", "russia")
SEEDS = (1, 2, 3)
MORE_SEEDS = range(1, 11)  # for the workers, whose difference is less than that between seeds
_ON_TOP = ("geometry", "compiling", "measuring")
_DRAW = """
import sys, time, sma_opt
scenario, plan = sma_opt.load_scenario(sys.argv[1]), sma_opt.load_plan(sys.argv[2])
sma_opt.solve(sma_opt.load_scenario(), iterations=1)  # as after any run, the kernels are loaded
began = time.monotonic()
sma_opt.save_plan(plan, scenario, sys.argv[2] + ".png")
print(time.monotonic() - began)
"""


class Version:
    """This checkout, or the package in another folder. Both use the libraries that are installed."""

    def __init__(self, label, path, folder):
        self._label, self._path, self._folder = label, path, folder
        self.solve(LARGE[0], 1, 0)  # compiles

    def solve(self, name, limit_s, seed, *flags):
        """The plan as JSON, with the run's wall time, peak memory and file."""
        file = self._folder / ".".join(map(str, (name, self._label, limit_s, seed, *flags, "json")))
        arguments = (INSTANCES / name, "--time-limit", limit_s, "--seed", seed, "--out", file, *flags)
        run = self._python("-m", "sma_opt", "solve", *arguments)
        plan = json.loads(file.read_text())
        planning_s = sum(seconds for stage, seconds in plan["seconds"].items() if stage not in _ON_TOP)
        print(file.name, plan["coverage"], f"{planning_s:.1f} s of {run.seconds:.1f}", file=sys.stderr)
        return plan | {"planning_s": planning_s, "wall_s": run.seconds, "peak_mb": run.peak_mb, "file": file}

    def drawing_s(self, name, file):
        return float(self._python("-c", _DRAW, INSTANCES / name, file).output)

    def _python(self, *command):
        return timed("-P", *command, PYTHONPATH=str(self._path))


def average(plans, figure="coverage"):
    return mean(plan[figure] for plan in plans)


def spread(plans):
    coverages = [plan["coverage"] for plan in plans]
    return f"{average(plans):.4f} ({min(coverages):.4f} to {max(coverages):.4f})"


def coverage_row(name, release, now):
    runs = [[release.solve(name, 60, s), now.solve(name, 15, s), now.solve(name, 60, s)] for s in SEEDS]
    before, brief, full = zip(*runs, strict=True)
    gains = (f"{average(plans) - average(before):+.4f}" for plans in (brief, full))
    limit, peak_mb = max(p["ground_limit"]["coverage"] for p in full), max(p["peak_mb"] for p in full)
    return [name, *map(spread, (before, brief, full)), *gains, f"{limit:.5f}", f"{peak_mb:.0f}"]


def brief_rows(release, now):
    runs = [[version.solve("russia", 3, seed) for version in (release, now)] for seed in SEEDS]
    drawings = [[version.drawing_s("russia", run[0]["file"]) for version in (release, now)] for run in runs]
    for label, figures, form in [
        ("Coverage", [[plan["coverage"] for plan in run] for run in runs], ".4f"),
        ("Wall seconds", [[plan["wall_s"] for plan in run] for run in runs], ".1f"),
        ("Of those, planning", [[plan["planning_s"] for plan in run] for run in runs], ".1f"),
        ("Seconds to draw the PNG", drawings, ".1f"),
    ]:
        before, after = map(mean, zip(*figures, strict=True))
        yield [label, format(before, form), format(after, form), f"{after / before:.2f}"]


def worker_rows(now):
    settings = (1, 32), (2, 20)
    runs = [
        [now.solve("brazil", limit_s, seed, "--workers", count) for count, limit_s in settings]
        for seed in MORE_SEEDS
    ]
    for setting, plans in zip(settings, zip(*runs, strict=True), strict=True):
        error = stdev(plan["coverage"] for plan in plans) / len(plans) ** 0.5
        yield [*setting, spread(plans[: len(SEEDS)]), spread(plans), f"{error:.5f}"]


def main(folder):
    with TemporaryDirectory() as installed:
        source = f"git+{ROOT.as_uri()}@{RELEASE}"
        install = ["-m", "pip", "install", "-q", "--no-deps", "--target", installed, source]
        subprocess.run([sys.executable, *install], check=True)
        release, now = Version("release", installed, folder), Version("now", ROOT, folder)
        names = sorted(path.parent.name for path in INSTANCES.glob("*/scenario.toml"))
        longest_s, longest = max((now.solve(name, 3, 0)["planning_s"], name) for name in names)
        brief = table(["", "Release", "Now", "Ratio"], brief_rows(release, now))
        rows = [coverage_row(name, release, now) for name in LARGE]
    counts = [
        "`--workers`",
        "`--time-limit`",
        "Seeds 1 to 3",
        f"Seeds 1 to {MORE_SEEDS[-1]}",
        "Its standard error",
    ]
    workers = table(counts, worker_rows(now))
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

## Coverage against `--time-limit`

Today's time includes the proof on the ground, which the release did not make. Gains are over the release's 60 s.
The limit, which no plan's coverage can exceed, and the memory are the highest of the runs of 60 s.

{table(headings, rows)}

## Coverage against workers, on brazil

{workers}

## `--time-limit 3`, on russia

{brief}

Planning is all but reading, geometry, measuring and writing. With that limit and seed 0, the longest on any of the
{len(names)} instances is {longest_s:.2f} s, on {longest}.
""",
    )


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        main(Path(sys.argv[1] if sys.argv[1:] else scratch).resolve())
