"""Finding a file whose path was typed on another system."""

import os
from pathlib import Path


def locate(written: str | Path, folder: Path = Path()) -> Path:
    """The file meant by a path relative to `folder`, or the path as written if there is none.

    As on Windows, a backslash separates folders and case does not count.
    """
    exact = folder / os.path.expanduser(written)  # noqa: PTH111  (Path's raises on an unknown user)
    if exists(exact):
        return exact
    found = folder
    try:
        for part in Path(str(written).strip().replace("\\", "/")).parts:
            if (found / part).exists():
                found /= part
            else:
                (found,) = (entry for entry in found.iterdir() if entry.name.casefold() == part.casefold())
    except (OSError, ValueError):
        return exact
    return found


def exists(path: Path) -> bool:
    return os.path.exists(path)  # noqa: PTH110  (Path's raises on a name that is too long)
