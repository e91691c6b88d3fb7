"""The p-value of a simulation, and the one rule for ties between an observed statistic and simulated ones."""

import numpy as np

from tttbridge.common.arrays import Array

# Far above the rounding error of a long sum, and far below the spread of any statistic under its null hypothesis.
TIE = 1e-11
_LARGEST = np.finfo(float).max  # keeps the margin finite, so that an infinite statistic stays infinite


def tie_margin(statistic: Array | float) -> Array:
    """How far a value may fall short of the statistic and still tie with it: relative above 1, and absolute below."""
    return TIE * np.clip(np.abs(statistic), 1, _LARGEST)


def monte_carlo_pvalue(null: Array, observed: float) -> float:
    """(1 + the simulated values that reach the observed one) / (1 + all of them), where large values are extreme.

    The observed sample counts as one of the simulated, and ties count against it. So the p-value is never 0, and holds
    its level for any number of samples. For a lower tail, negate both arguments.
    """
    reaching = np.count_nonzero(null >= observed - tie_margin(observed))
    return float(1 + reaching) / (1 + len(null))
