"""P-values that allow for the number of tests."""

from typing import Literal

import numpy as np

from tttbridge.common.arrays import Array

Adjustment = Literal["holm", "bonferroni", "fdr_bh"]
METHOD_NAMES = {"holm": "Holm's method", "bonferroni": "Bonferroni's method", "fdr_bh": "the false discovery rate"}


def adjusted(pvalues: Array, method: str) -> Array:
    """Missing p-values stay missing, and do not count among the tests."""
    order = np.argsort(pvalues, kind="stable")[: np.count_nonzero(~np.isnan(pvalues))]
    ordered, ranks = pvalues[order], np.arange(1, len(order) + 1)
    if method == "holm":
        raised = np.maximum.accumulate(ordered * ranks[::-1])
    elif method == "fdr_bh":
        raised = np.minimum.accumulate((ordered * len(order) / ranks)[::-1])[::-1]
    else:
        raised = ordered * len(order)
    found = np.full(len(pvalues), np.nan)
    found[order] = np.minimum(raised, 1)
    return found
