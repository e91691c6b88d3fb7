"""One error rate for many dependent tests, from their joint simulation under the null hypothesis."""

import numpy as np

from tttbridge.common.arrays import Array
from tttbridge.common.monte_carlo import monte_carlo_pvalue, tie_margin

_ROUNDING = 1e-9  # keeps a product such as 0.29 x 100 from falling just short of its whole number


def _score(beyond: Array, value: Array) -> Array:
    """Smaller is more extreme: the null values that reach this one, with ties broken by the value itself."""
    return beyond + 0.5 - np.arctan(value) / np.pi


def _clear_of(values: Array) -> Array:
    """Above these, a statistic no longer ties with the values."""
    return values + tie_margin(values)


class Calibration:
    """Gives each family of tests a tail probability, such that any family errs with probability alpha.

    A family is, for a map, one tail of one row; its value in a sample is its largest standardised statistic.
    """

    def __init__(self, null: Array, weights: Array | None = None) -> None:
        """`null` is families x simulated samples. The tail probabilities are equal, or in proportion to `weights`."""
        self.n_resamples = null.shape[1]
        self._weights = np.ones(len(null)) if weights is None else weights
        self._sorted = np.sort(null, axis=1)
        scores = np.full(self.n_resamples, np.inf)
        for row, ordered, weight in zip(null, self._sorted, self._weights, strict=True):
            others = self.n_resamples - 1 - np.searchsorted(ordered, ordered - tie_margin(ordered))
            order = np.argsort(row)
            scores[order] = np.minimum(scores[order], _score(others, ordered) / weight)
        self._scores = np.sort(scores)

    def pvalue(self, observed: Array) -> float:
        """The chance of some family being as extreme as the most extreme observed one."""
        tied_from = observed - tie_margin(observed)
        below = np.array([np.searchsorted(row, value) for row, value in zip(self._sorted, tied_from, strict=True)])
        scores = _score(self.n_resamples - below, observed) / self._weights
        return monte_carlo_pvalue(-self._scores, -scores.min())

    def thresholds(self, alpha: float) -> Array:
        """For each family, the value above which `pvalue` is at most alpha."""
        allowed = int(np.floor(alpha * (self.n_resamples + 1) + _ROUNDING))
        if allowed < 1:
            raise ValueError(f"{self.n_resamples:,} resamples cannot resolve so small an alpha. Raise n_resamples.")
        whole, fraction = np.divmod(self._scores[allowed - 1] * self._weights, 1)
        beyond = np.minimum(whole.astype(int), self.n_resamples - 1)
        families = np.arange(len(whole))
        # Above `surely`, fewer than `beyond` null values reach the family's; above `barely`, just that many do.
        barely = _clear_of(self._sorted[families, -1 - beyond])
        surely = np.where(beyond > 0, _clear_of(self._sorted[families, -beyond]), np.inf)
        tie_breaker = np.tan((0.5 - fraction) * np.pi)
        return np.minimum(surely, np.maximum(barely, tie_breaker))


def row_extremes(upper: Array, lower: Array, sparse: Array) -> Array:
    """The family values of a map from its two tails' statistics, bandwidths x locations: both tails of each row."""
    return np.stack([np.where(sparse, 0, tail).max(axis=1, initial=0) for tail in (upper, lower)], axis=1).ravel()
