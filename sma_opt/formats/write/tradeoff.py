"""The folder of `sma-opt tradeoff`: a table, a chart, and a plan for each row."""

import csv
import os
from collections.abc import Sequence
from pathlib import Path

from sma_opt.errors import InputError
from sma_opt.figures import money
from sma_opt.formats.atomic import replacing, require_writable
from sma_opt.formats.write.save import save_plan
from sma_opt.plan import Plan
from sma_opt.scenario import Scenario, iso_utc

TABLE, CHART = "tradeoff.csv", "tradeoff.png"


def require_folder(folder: Path) -> None:
    """Raises `InputError` unless the folder can be made and written to. It leaves nothing behind."""
    missing = [each for each in (folder, *folder.parents) if not os.path.lexists(each)]
    if not missing and not folder.is_dir():
        raise InputError(f"--out {folder} is a file; name a folder")
    for path in missing[-1:] or [folder / TABLE, folder / CHART]:
        require_writable(path)


def write_tradeoff(plans: Sequence[Plan], scenario: Scenario, folder: Path) -> None:
    """The table comes after its plans, so that it never names one that is missing."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"--out {folder} cannot be made ({error.strerror}); name another folder") from None
    rows: list[Sequence[object]] = [("cost", "strips", "coverage", "finish", "plan")]
    for plan in plans:
        cost = money(plan.cost or 0).replace(",", "")
        save_plan(plan, scenario, folder / (name := f"cost-{cost}.json"))
        rows.append((cost, len(plan.strips), plan.coverage, plan.finish and iso_utc(plan.finish), name))
    with replacing(folder / TABLE) as draft, draft.open("w", newline="") as file:
        csv.writer(file).writerows(rows)

    from sma_opt.report.tradeoff import write_chart

    with replacing(folder / CHART) as draft:
        write_chart(plans, scenario, draft)
