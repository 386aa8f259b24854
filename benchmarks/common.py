"""What the benchmark scripts share: where things are, and how a results page is written."""

import os
import platform
from collections.abc import Iterable, Sequence
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
INSTANCES = ROOT / "instances"


def hardware() -> str:
    """The machine, in a phrase."""
    processor = platform.processor() or platform.machine()
    cpuinfo = Path("/proc/cpuinfo")
    for line in cpuinfo.read_text().splitlines() if cpuinfo.exists() else ():
        if line.startswith("model name"):
            processor = line.partition(":")[2].strip()
    return (
        f"{os.cpu_count()} cores of an {processor}, {platform.system()}, Python {platform.python_version()}"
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
