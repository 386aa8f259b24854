"""The plan file, written and read."""

import json
from pathlib import Path
from typing import Any

from sma_opt.errors import InputError
from sma_opt.formats.read.orders import plan_document
from sma_opt.formats.read.text import read_text
from sma_opt.plan import Plan
from sma_opt.scenario import FieldError


def plan_json(plan: Plan) -> str:
    """The plan file's text: ASCII, with a line for each key and for each strip, and a final newline."""
    entries = [
        f'  "{key}": {_laid_out(value)}'
        for key, value in plan.model_dump(mode="json", exclude_none=True).items()
        if value not in ([], {}) or key == "strips"
    ]
    return "{\n" + ",\n".join(entries) + "\n}\n"


def _laid_out(value: Any) -> str:
    if isinstance(value, list) and value and isinstance(value[0], dict):
        return "[\n" + ",\n".join(f"    {json.dumps(record)}" for record in value) + "\n  ]"
    return json.dumps(value)


def load_plan(path: str | Path) -> Plan:
    """A whole stored plan. Its figures are taken on trust; `check` measures them again."""
    document = plan_document(read_text(path), str(path))
    try:
        return Plan(**document)
    except FieldError as error:
        raise InputError(f"{path}: {error}, or let `sma-opt check --out` write the plan afresh") from None
