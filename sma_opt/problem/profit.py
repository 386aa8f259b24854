"""What coverage is worth."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

STRAIGHT = np.array([[0.0, 0.0], [1.0, 1.0]])


def profit(curve: Floats, weights: Floats, coverages: Floats) -> float:
    """The weighted mean of `f` of each region's coverage. `curve` has a row a breakpoint."""
    return float(weights @ np.interp(coverages, curve[:, 0], curve[:, 1]))


def most_coverage(curve: Floats, profit: float) -> float:
    """The highest coverage at which `f` is at most this profit."""
    above = int(np.searchsorted(curve[:, 1], profit, side="right"))
    if above in (0, len(curve)):
        return float(above > 0)
    return float(np.interp(profit, curve[above - 1 : above + 1, 1], curve[above - 1 : above + 1, 0]))


def corners(curve: Floats, first: float, last: float) -> tuple[Floats, Floats]:
    """The breakpoints of `f` between two coverages, with both ends."""
    coverages = np.unique(np.clip([first, *curve[:, 0], last], first, last))
    return coverages, np.interp(coverages, *curve.T)


def envelope_slope(amounts: Floats, profits: Floats, at: float) -> float:
    """The slope, at an amount, of the least concave function over these corners."""
    corner, slope = 0, 0.0
    while corner < len(amounts) - 1 and amounts[corner] <= at:
        chords = (profits[corner + 1 :] - profits[corner]) / (amounts[corner + 1 :] - amounts[corner])
        slope = float(chords.max())
        corner += 1 + int(chords.argmax())
    return slope
