"""Today's elements from CelesTrak, by its rules. Nothing else in the package uses the network.

Its data changes every two hours. It refuses a second download within that time, and blocks a client that
keeps asking.
"""

import hashlib
import http.client
import os
import time
import urllib.error
import urllib.request
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from urllib.parse import urlsplit

from sma_opt.errors import InputError, warn
from sma_opt.figures import duration
from sma_opt.formats.atomic import replacing
from sma_opt.formats.read.element_set import ElementSet
from sma_opt.formats.read.orbits import parse_orbits, read_orbits
from sma_opt.formats.read.text import decode_text
from sma_opt.scenario.value import shown

FRESH_S = 2 * 3600
SILENCE_S, WHOLE_S = 20, 90
MAX_MB = 30  # The active satellites take a few.

_HOME, _VARIABLE = "https://celestrak.org", "SMA_OPT_CELESTRAK_URL"
# The `radar` group holds calibration spheres, and a TLE cannot hold every number.
_QUERY = "/NORAD/elements/gp.php?GROUP=active&FORMAT=csv"
_REFUSALS = (403, 429)


def fetch_orbits() -> list[ElementSet]:
    """The active satellites' elements, from the cache or else from one request."""
    home = _home()
    cache = _cache_folder() / f"{_digest(urlsplit(home).hostname)}.csv"
    refusal = cache.with_name(f"{_digest(home)}.refused")
    if _age_s(cache) < FRESH_S and (found := _cached(cache)):
        return found
    try:
        if (since_s := _age_s(refusal)) < FRESH_S:
            raise InputError(f"it refused {duration(since_s)} ago, and is not asked again for two hours")
        data = _download(home + _QUERY, refusal)
        found = parse_orbits(decode_text(data, "its reply"), "its reply")
    except InputError as error:
        cause = f"CelesTrak gave no elements ({str(error).partition('; ')[0]})"
        if found := _cached(cache):
            warn(f"{cause}, so the cached ones are used, which are {duration(_age_s(cache))} old")
            return found
        raise InputError(
            f"celestrak, but {cause} and none are cached; download {_HOME}{_QUERY} in a browser, "
            "and give that file in its place"
        ) from None
    try:
        _store(cache, data)
    except InputError as error:
        warn(f"CelesTrak's elements were not cached, and it refuses a second download for two hours: {error}")
    return found


def _home() -> str:
    home = os.environ.get(_VARIABLE, "").strip().rstrip("/") or _HOME
    with suppress(ValueError):
        parts = urlsplit(home)
        if parts.scheme in ("http", "https") and parts.hostname and parts.port != 0:
            return home
    raise InputError(f"celestrak, but {_VARIABLE} is {shown(home)}; unset it, or give a host such as {_HOME}")


def _download(url: str, refusal: Path) -> bytes:
    request = urllib.request.Request(url, headers={"User-Agent": f"sma-opt/{version('sma-opt')}"})
    try:
        with _opener(url).open(request, timeout=SILENCE_S) as reply:
            if reply.status in _REFUSALS:
                with suppress(InputError):
                    _store(refusal, b"")
            if reply.status != 200:
                raise InputError(f"it answered {reply.status} {http.client.responses.get(reply.status, '')}")
            return _whole(reply)
    except http.client.IncompleteRead:
        raise InputError("its reply was cut off") from None
    except (OSError, ValueError, http.client.HTTPException) as error:
        if isinstance(error, InputError):
            raise
        cause = error.reason if isinstance(error, urllib.error.URLError) else error
        raise InputError(f"there was no answer: {shown(str(cause))}") from None


def _opener(url: str) -> urllib.request.OpenerDirector:
    """It follows no redirect, which would be a second request, and hands back any status."""
    opener = urllib.request.OpenerDirector()
    if urlsplit(url).hostname not in ("127.0.0.1", "::1", "localhost"):
        opener.add_handler(urllib.request.ProxyHandler())
    opener.add_handler(urllib.request.HTTPHandler())
    opener.add_handler(urllib.request.HTTPSHandler())
    opener.add_handler(urllib.request.UnknownHandler())
    return opener


def _whole(reply: http.client.HTTPResponse) -> bytes:
    data, deadline = bytearray(), time.monotonic() + WHOLE_S
    has_no_end = reply.length is None and not reply.chunked
    while piece := reply.read1(1 << 16):
        data += piece
        if len(data) > MAX_MB * 10**6:
            raise InputError(f"its reply is larger than {MAX_MB} MB")
        if time.monotonic() > deadline:
            raise InputError(f"its reply took over {WHOLE_S} s")
    if reply.length or (has_no_end and b"\n" in data and not data.endswith(b"\n")):
        raise InputError("its reply was cut off")
    return bytes(data)


def _cache_folder() -> Path:
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111  (Path's may raise)
    return Path(home, "sma-opt", "celestrak")


def _digest(text: str | None) -> str:
    return hashlib.sha256(str(text).encode(errors="replace")).hexdigest()[:12]


def _age_s(path: Path) -> float:
    """Without end for a file that is missing. One from the future counts by how far the clock was off."""
    try:
        return abs(time.time() - path.stat().st_mtime)
    except OSError:
        return float("inf")


def _cached(cache: Path) -> list[ElementSet]:
    try:
        return read_orbits(cache)
    except InputError:
        return []


def _store(path: Path, data: bytes) -> None:
    with suppress(OSError):  # `replacing` says what is wrong
        path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path) as draft:
        draft.write_bytes(data)
