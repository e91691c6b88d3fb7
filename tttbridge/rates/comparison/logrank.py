"""The log-rank test for any number of groups, without forming their covariance matrix."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from tttbridge.common.arrays import Array

_TOLERANCE = 1e-9  # of the residual; the statistic's error is of the order of its square


class LogRank(NamedTuple):
    statistic: float
    degrees: int

    @property
    def pvalue(self) -> float:
        return float(chdtrc(self.degrees, self.statistic)) if self.degrees else np.nan


def linked_sets(group: Array, first: Array, stop: Array, n_groups: int) -> Array:
    """A number for each group, the same for those that share ages directly or through others.

    Each entry says that a group is at risk at the places from `first` up to, but not including, `stop`.
    """
    from scipy.sparse import coo_array, csgraph  # slow to import, and few commands need it

    order = np.argsort(first, kind="stable")
    reached = np.maximum.accumulate(stop[order])
    stretch = np.cumsum(np.r_[False, first[order][1:] >= reached[:-1]])
    size = n_groups + stretch[-1] + 1
    links = coo_array((np.ones(len(order)), (group[order], n_groups + stretch)), shape=(size, size))
    return csgraph.connected_components(links, directed=False)[1][:n_groups]


def logrank(excess: Array, variance: Array, covariance: Callable[[Array], Array], sets: Array) -> LogRank:
    """The quadratic form of observed minus expected, by conjugate gradients.

    `covariance` multiplies a vector by the covariance matrix, whose diagonal is `variance`. The excesses of each of
    the linked `sets` add up to zero, so its largest group is left out.
    """
    from scipy.sparse.linalg import LinearOperator, cg

    order = np.lexsort((-variance, sets))
    kept = np.sort(order[1:][np.diff(sets[order]) == 0])
    kept = kept[variance[kept] > 0]
    if not len(kept):
        return LogRank(0.0, 0)
    spread = np.sqrt(variance[kept])

    def correlation(vector: Array) -> Array:
        full = np.zeros(len(excess))
        full[kept] = vector / spread
        return covariance(full)[kept] / spread

    scores = excess[kept] / spread
    solution, _ = cg(LinearOperator((len(kept), len(kept)), correlation, dtype=float), scores, rtol=_TOLERANCE)
    return LogRank(float(scores @ solution), len(kept))
