"""Time zones, for what people type and read. Data stays in UTC."""

import difflib
import re
from typing import Annotated
from zoneinfo import available_timezones

from pydantic import BeforeValidator

from sma_opt.scenario.value import listing


def zone_name(typed: object) -> str:
    """An IANA zone's own spelling."""
    if typed == "UTC":
        return "UTC"
    names = {name.lower(): name for name in sorted(available_timezones() - {"localtime"})}
    text = "_".join(str(typed).lower().split())
    if offset := re.fullmatch(r"(?:utc|gmt)?([+-]\d\d?)(?::?00)?", text):
        text = f"etc/gmt{-int(offset[1]):+d}"  # IANA's sign is the other way round
    if text in names:
        return names[text]
    near = [name for name in names if name.endswith(f"/{text}")]
    near = near or difflib.get_close_matches(text, names, n=2, cutoff=0.8)
    raise ValueError(
        f"did you mean {listing((names[name] for name in near), last='or')}?"
        if near
        else "give an IANA zone, such as Europe/Rome"
    )


ZoneName = Annotated[str, BeforeValidator(zone_name)]
