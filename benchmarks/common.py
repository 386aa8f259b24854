"""What the benchmark scripts share: where things are, and how a results page is written."""

import json
import os
import platform
import subprocess
import sys
import warnings
from collections.abc import Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import NamedTuple

from sma_opt import InputWarning, Plan, check, load_scenario, save_plan

ROOT = Path(__file__).resolve().parent.parent
INSTANCES = ROOT / "instances"


def _ticks() -> tuple[int, int]:
    """Processor time so far that was used, and that a virtual machine's host withheld."""
    stat = Path("/proc/stat")
    fields = list(map(int, stat.read_text().split()[1:9])) if stat.exists() else [0] * 8
    return sum(fields[:3]), fields[7]


_TICKS_AT_START = _ticks()


def hardware() -> str:
    """The machine, in a phrase. A busy host slows every timing, so that is said too."""
    processor = platform.processor() or platform.machine()
    cpuinfo = Path("/proc/cpuinfo")
    for line in cpuinfo.read_text().splitlines() if cpuinfo.exists() else ():
        if line.startswith("model name"):
            processor = line.partition(":")[2].strip()
    used, withheld = (now - before for now, before in zip(_ticks(), _TICKS_AT_START, strict=True))
    share = withheld / max(1, used + withheld)
    busy = f"; its host withheld {share:.0%} of the processor time" if share > 0.02 else ""
    return (
        f"{os.cpu_count()} cores ({processor}, {platform.system()}, Python {platform.python_version()}{busy})"
    )


def table(headings: Sequence[object], rows: Iterable[Sequence[object]]) -> str:
    """A Markdown table."""
    lines = [headings, ["---"] * len(headings), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def write_page(name: str, text: str) -> None:
    """Replace docs/results/NAME.md."""
    path = ROOT / "docs" / "results" / f"{name.removesuffix('.md')}.md"
    path.parent.mkdir(exist_ok=True)
    path.write_text(text.strip() + "\n", encoding="utf-8")
    print(f"Wrote {path.relative_to(ROOT)}")


def instance(name: str):
    """A scenario of instances/. The age of the paper's elements is known, and needs no warning."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)
        return load_scenario(INSTANCES / name)


def kept(name: str, label: str, plan: Plan, scenario=None) -> Plan:
    """A plan that `check` accepts. It is saved in the folder that the command line names, if there is one."""
    scenario = scenario or instance(name)
    if violations := check(scenario, plan).violations:
        raise SystemExit(f"{name}: {violations}")
    for folder in sys.argv[1:]:
        save_plan(plan, scenario, Path(folder) / f"{name}.{label}.json")
    return plan


def made_by(script: str) -> str:
    """The line with which a results page states its command and hardware."""
    return f"Made by `python benchmarks/{Path(script).name}` on {hardware()}, after compiling."


def optimising_s(plan) -> float:
    """The part of a run that its time limit covers."""
    return sum(seconds for stage, seconds in plan.seconds.items() if stage not in ("geometry", "compiling"))


class Finished(NamedTuple):
    output: str
    seconds: float
    peak_mb: float


# A child's peak memory starts from its parent's, so a bare interpreter stands between.
_LAUNCHER = """
import resource, subprocess, sys, time
began = time.monotonic()
status = subprocess.call(sys.argv[1:])
print(time.monotonic() - began, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, file=sys.stderr)
sys.exit(status)
"""


def timed(*command, **environment) -> Finished:
    """Run a Python command line in a process of its own, and take its wall time and peak memory."""
    arguments = [sys.executable, "-c", _LAUNCHER, sys.executable, *map(str, command)]
    run = subprocess.run(arguments, capture_output=True, text=True, env=os.environ | environment)
    if run.returncode:
        raise SystemExit(f"{command} failed:\n{run.stderr}")
    seconds, peak_kb = map(float, run.stderr.split()[-2:])
    return Finished(run.stdout, seconds, peak_kb / 1024)


def solved(name: str, *flags) -> tuple[Plan, Finished]:
    """`sma-opt solve` on an instance, as a user runs it."""
    run = timed("-m", "sma_opt", "solve", INSTANCES / name, "--json", *flags)
    plan = Plan(**json.loads(run.output))
    print(name, *flags, f"-> {plan.coverage}, {plan.grid}, {run.seconds:.1f} s", file=sys.stderr)
    return plan, run


def in_parallel(function, jobs):
    """`function` of each job, one job to a core."""
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        return list(pool.map(function, jobs))
