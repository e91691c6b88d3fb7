"""The failure rate against age, with a band: an average of models, weighted by how well each explains the data."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from tttbridge.common.arrays import Array
from tttbridge.data.lifetimes import Lifetimes
from tttbridge.rates.curve_models import families
from tttbridge.rates.curve_pieces import centres, fine_edges, first_failure_age
from tttbridge.rates.likelihood import PiecewiseLikelihood
from tttbridge.rates.loglinear import LogLinear
from tttbridge.rates.pieces import failed_by

_NEGLIGIBLE = 1e-4  # of the greatest weight: lighter models are dropped
_HALVINGS = 10  # of the bracket around a quantile, before interpolation within it
_LOG_LARGEST = 690.0  # far from any failure a band can pass what a float holds
_YOUNGEST_SHOWN = 1 / 50  # of the ages observed: the curve is shown from there
_BEFORE_FIRST = 1 / 8  # or from this share of the way to the first failure, if that is sooner


@dataclass(frozen=True, eq=False)
class RateCurve:
    """The rate and its band at the `centres` of the pieces between `edges`; `youngest` is where a plot should start."""

    edges: Array
    centres: Array
    rate: Array
    lower: Array
    upper: Array
    youngest: float

    def to_frame(self, ages: Array | None = None) -> pd.DataFrame:
        """`time`, `rate`, `lower` and `upper`, by default at about 100 ages. Missing outside the ages observed."""
        if ages is None:
            ages = np.r_[self.youngest, self.centres[self.centres > self.youngest], self.edges[-1]]
        observed = (ages >= self.edges[0]) & (ages <= self.edges[-1])
        log_ages = np.log(np.maximum(ages, self.centres[0]))
        columns = {"time": ages}
        for name, values in (("rate", self.rate), ("lower", self.lower), ("upper", self.upper)):
            between = np.interp(log_ages, np.log(self.centres), np.log(values))
            columns[name] = np.where(observed, np.exp(between), np.nan)
        return pd.DataFrame(columns)


def rate_curve(data: Lifetimes, alpha: float = 0.05) -> RateCurve:
    """The curve of lifetimes of any form that hold a failure, and none at age 0. The band is pointwise."""
    edges = fine_edges(data)
    model = LogLinear(PiecewiseLikelihood.of(data, edges))
    log_rates, variances, log_weights = [], [], []
    for family in families(edges, np.diff(failed_by(data, edges)), model.exposure):
        fits = model.fit(family.shapes)
        log_rates.append(fits.log_rates)
        variances.append(fits.variances)
        log_weights.append(fits.evidence + np.log(family.weights))
    weights = np.exp(np.concatenate(log_weights) - np.concatenate(log_weights).max())
    kept = weights > _NEGLIGIBLE
    means, spreads = np.concatenate(log_rates)[kept], np.sqrt(np.concatenate(variances)[kept])
    shares = np.array([alpha / 2, 0.5, 1 - alpha / 2])
    quantiles = mixture_quantiles(means, spreads, weights[kept] / weights[kept].sum(), shares)
    lower, rate, upper = np.exp(np.clip(quantiles, -_LOG_LARGEST, _LOG_LARGEST))
    origin, oldest = edges[0], edges[-1]
    youngest = origin + min(_BEFORE_FIRST * (first_failure_age(data) - origin), _YOUNGEST_SHOWN * (oldest - origin))
    return RateCurve(edges, centres(edges), rate, lower, upper, youngest)


def mixture_quantiles(means: Array, spreads: Array, weights: Array, shares: Array) -> Array:
    """Quantiles, shares x ages, of a mixture of normal laws whose `means` and `spreads` are models x ages."""
    from scipy.special import ndtr, ndtri

    def excess(values: Array) -> Array:
        return weights @ ndtr((values[:, None, :] - means) / spreads) - shares[:, None]

    # The mixture's quantile lies between the least and the greatest of its components'.
    own = means + spreads * ndtri(shares)[:, None, None]
    low, high = own.min(axis=1), own.max(axis=1)
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        below = excess(middle) < 0
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    short, over = -excess(low), excess(high)
    return low + (high - low) * np.clip(short / np.maximum(short + over, 1e-300), 0, 1)
