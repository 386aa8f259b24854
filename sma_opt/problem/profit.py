"""What coverage is worth."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

STRAIGHT = np.array([[0.0, 0.0], [1.0, 1.0]])


def profit(curve: Floats, weights: Floats, coverages: Floats) -> float:
    """The weighted mean of `f` of each region's coverage. `curve` has a row a breakpoint."""
    return float(weights @ np.interp(coverages, curve[:, 0], curve[:, 1]))


def convex_cover(curve: Floats, last: float) -> Floats:
    """A convex curve on [0, last] that is nowhere below `f`. For a convex `f` it is `f`, continued."""
    slopes = np.diff(curve[:, 1]) / np.diff(curve[:, 0])
    # Raising each slope to the steepest so far can only lift the curve.
    slopes = np.maximum.accumulate(slopes)
    x = np.append(curve[:-1, 0], max(last, 1.0))
    return np.column_stack([x, np.append(0, np.cumsum(slopes * np.diff(x)))])
