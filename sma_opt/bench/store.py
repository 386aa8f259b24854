"""A comparison's folder, which keeps each finished job in a file of its own so that it can be resumed."""

import hashlib
import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import TypeVar

from pydantic import BaseModel

from sma_opt.errors import InputError
from sma_opt.formats.atomic import replacing

Record = TypeVar("Record", bound=BaseModel)

_REMEDY = "give --out a new folder, or delete this one to start again"


def digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:12]


class Store:
    def __init__(self, folder: Path, terms: Mapping[str, object]) -> None:
        """Refuses a folder whose runs were made on other terms. It writes nothing before a result."""
        self.folder, self._settings = folder, folder / "settings.json"
        earlier = self._earlier_terms()
        for name, value in terms.items():
            if earlier.get(name, value) != value:
                raise InputError(
                    f"{folder} holds runs for which {name} was {earlier[name]}, not {value}; {_REMEDY}"
                )
        self._unsaved_terms = earlier | dict(terms)

    def read(self, kind: type[Record], group: str, name: tuple[object, ...]) -> Record | None:
        """A job's result; None if it is missing or damaged, so that the job is done again."""
        try:
            return kind.model_validate_json(self._path(group, name).read_bytes())
        except (OSError, ValueError):
            return None

    def keep(self, record: BaseModel, group: str, name: tuple[object, ...]) -> None:
        if self._unsaved_terms:
            _write(self._settings, json.dumps(self._unsaved_terms, indent=2))
            self._unsaved_terms = {}
        _write(self._path(group, name), record.model_dump_json())

    def _path(self, group: str, name: tuple[object, ...]) -> Path:
        readable = re.sub(r"[^A-Za-z0-9-]+", "_", " ".join(map(str, name)))[-100:]
        return self.folder / group / f"{readable}_{digest(repr(tuple(name)))}.json"

    def _earlier_terms(self) -> dict[str, object]:
        try:
            return dict(json.loads(self._settings.read_bytes()))
        except FileNotFoundError:
            if any((self.folder / name).exists() for name in ("runs", "grids", "runs.csv", "summary.md")):
                raise InputError(f"{self.folder} holds results with no settings.json; {_REMEDY}") from None
            return {}
        except NotADirectoryError:
            raise InputError(f"--out {self.folder} is a file, or lies under one; name a folder") from None
        except (OSError, ValueError, TypeError) as error:
            raise InputError(f"{self._settings} cannot be read ({error}); {_REMEDY}") from None


def _write(path: Path, text: str) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"{path.parent} cannot be made ({error.strerror}); give --out another folder"
        ) from None
    with replacing(path) as draft:
        draft.write_text(text + "\n", encoding="utf-8")
