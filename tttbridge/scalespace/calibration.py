"""One error rate for many dependent tests, from their joint simulation under the null hypothesis."""

import numpy as np

from tttbridge.common.arrays import Array

_TIE = 1e-9


def _score(beyond: Array, value: Array) -> Array:
    """Smaller is more extreme: the null values that reach this one, with ties broken by the value itself."""
    return beyond + 0.5 - np.arctan(value) / np.pi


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
            others = self.n_resamples - 1 - np.searchsorted(ordered, ordered - _TIE)
            order = np.argsort(row)
            scores[order] = np.minimum(scores[order], _score(others, ordered) / weight)
        self._scores = np.sort(scores)

    def pvalue(self, observed: Array) -> float:
        """The chance of some family being as extreme as the most extreme observed one."""
        below = np.array(
            [np.searchsorted(row, value - _TIE) for row, value in zip(self._sorted, observed, strict=True)]
        )
        score = (_score(self.n_resamples - below, observed) / self._weights).min()
        return float(1 + np.searchsorted(self._scores, score, side="right")) / (self.n_resamples + 1)

    def thresholds(self, alpha: float) -> Array:
        """For each family, the value above which `pvalue` is at most alpha."""
        allowed = int(np.floor(alpha * (self.n_resamples + 1) + 1e-9))
        if allowed < 1:
            raise ValueError(f"{self.n_resamples:,} resamples cannot resolve so small an alpha. Raise n_resamples.")
        whole, fraction = np.divmod(self._scores[allowed - 1] * self._weights, 1)
        beyond, families = np.minimum(whole.astype(int), self.n_resamples - 1), np.arange(len(whole))
        # Above `surely`, fewer than `beyond` null values reach the family's; above `barely`, just that many do.
        barely = self._sorted[families, -1 - beyond] + _TIE
        surely = np.where(beyond > 0, self._sorted[families, -beyond] + _TIE, np.inf)
        return np.minimum(surely, np.maximum(barely, np.tan((0.5 - fraction) * np.pi)))


def row_extremes(upper: Array, lower: Array, sparse: Array) -> Array:
    """The family values of a map from its two tails' statistics, bandwidths x locations: both tails of each row."""
    return np.stack([np.where(sparse, 0, tail).max(axis=1, initial=0) for tail in (upper, lower)], axis=1).ravel()
