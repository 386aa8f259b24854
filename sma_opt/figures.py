"""Numbers as a reader sees them. Rounding never flatters a plan or tightens a limit."""

import math

_NOISE = 1e-6  # of the last digit, so that 0.863 is not rounded up for being 0.86300000000000001


def percent(share: float) -> str:
    """A share to a tenth of a per cent, with a digit more where that would claim all or nothing."""
    if share >= 1 or share <= 0:
        return "100 %" if share >= 1 else "0 %"
    if share >= 0.9995:
        return f"{min(math.floor(share * 1e4 + _NOISE), 9999) / 100:.2f} %"
    if share < 0.001:
        return f"{100 * share:.2f} %" if share >= 1e-4 else "< 0.01 %"
    return f"{100 * share:.1f} %"


def percent_limit(share: float) -> str:
    return f"{min(math.ceil(share * 1e3 - _NOISE), 1000) / 10:.1f} %"


def profit(value: float) -> str:
    return f"{value if value >= 1 else min(value, 0.9999):.4f}"


def profit_limit(value: float) -> str:
    return f"{math.ceil(value * 1e4 - _NOISE) / 1e4:.4f}"


def km2(area_km2: float) -> str:
    if 0 < area_km2 < 0.01:
        return "< 0.01 km²"
    return f"{area_km2:,.0f} km²" if area_km2 >= 10 else f"{area_km2:.2g} km²"


def money(cost: float) -> str:
    """A cost in the scenario's own unit, with all its decimals."""
    return f"{cost:,.6f}".rstrip("0").rstrip(".")


def degrees(value_deg: float, hands: str, decimals: int = 2) -> str:
    """`hands` has the letters of the negative and the positive side."""
    return f"{abs(value_deg):.{decimals}f}°{hands[value_deg >= 0]}"


def duration(seconds: float) -> str:
    hours = seconds / 3600
    return (
        f"{60 * hours:.0f} min" if hours < 2 else f"{hours:.0f} h" if hours < 72 else f"{hours / 24:.0f} days"
    )
