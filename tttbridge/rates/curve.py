"""The failure rate against age, with a band: an average of models, weighted by how well each explains the data."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from tttbridge.common.arrays import Array
from tttbridge.common.randomness import Stream
from tttbridge.data.lifetimes import Lifetimes
from tttbridge.rates.curve_models import families
from tttbridge.rates.curve_pieces import centres, coarse_edges, fine_edges, first_failure_age
from tttbridge.rates.likelihood import PiecewiseLikelihood
from tttbridge.rates.loglinear import Fits, LogLinear
from tttbridge.rates.pieces import failed_by

_NEGLIGIBLE = 1e-4  # of the greatest weight: lighter models are dropped
_MANY_INTERVALS = 1000  # that span several pieces: steps then cost so much that a good start is worth working out
_ALLOWANCE = 1.1  # on every error, for corners in the true rate that no model has
_HALVINGS = 10  # of the bracket around a quantile, before interpolation within it
_LOG_LARGEST = 400.0  # far from any failure a band can pass what a float holds
_YOUNGEST_SHOWN = 1 / 50  # of the ages observed: the curve is shown from there
_BEFORE_FIRST = 1 / 8  # or from this share of the way to the first failure, if that is sooner


@dataclass(frozen=True, eq=False)
class RateCurve:
    """A mixture of normal laws for the log rates of the pieces between `edges`, which include the `coarse` ones.

    A model has a row of `log_rates`, a matrix of `errors` as in `Fits`, and a weight. `youngest` is the age from which
    to show the curve, and the band has the level 1 - `alpha` at each age.
    """

    edges: Array
    coarse: Array
    log_rates: Array
    errors: list[Array]
    weights: Array
    youngest: float
    alpha: float

    @cached_property
    def centres(self) -> Array:
        return centres(self.edges)

    @cached_property
    def log_band(self) -> Array:
        """Three rows: the lower bound, the median and the upper bound of each piece's log rate."""
        spreads = np.array([np.linalg.norm(errors, axis=1) for errors in self.errors])
        shares = np.array([self.alpha / 2, 0.5, 1 - self.alpha / 2])
        return mixture_quantiles(self.log_rates, spreads, self.weights, shares)

    def to_frame(self, ages: Array | None = None) -> pd.DataFrame:
        """`time`, `rate`, `lower` and `upper`, by default at 40 to 130 ages. Missing outside the ages observed."""
        if ages is None:
            ages = np.r_[self.youngest, self.centres[self.centres > self.youngest], self.edges[-1]]
        observed = (ages >= self.edges[0]) & (ages <= self.edges[-1])
        lower, rate, upper = np.where(observed, self.rates_at(ages, self.log_band), np.nan)
        return pd.DataFrame({"time": ages, "rate": rate, "lower": lower, "upper": upper})

    def rates_at(self, ages: Array, log_rates: Array) -> Array:
        """Rows of the pieces' log rates as rates at the ages: straight on log axes between centres, level beyond."""
        place = np.interp(np.log(np.maximum(ages, self.centres[0])), np.log(self.centres), np.arange(len(self.centres)))
        before = np.minimum(place.astype(int), len(self.centres) - 2)
        between = log_rates[..., before] + (place - before) * np.diff(log_rates)[..., before]
        return np.exp(np.clip(between, -_LOG_LARGEST, _LOG_LARGEST))

    def draw(self, size: int, stream: Stream) -> Array:
        """Rows of log rates that the data leave plausible. Each model gives its share of them."""
        from scipy.special import ndtri

        model_of = np.searchsorted(np.cumsum(self.weights)[:-1], (np.arange(size) + 0.5) / size)
        deviations = np.empty((size, len(self.centres)))
        for model, times in zip(*np.unique(model_of, return_counts=True), strict=True):
            errors = self.errors[model]
            deviations[model_of == model] = ndtri(stream.random((times, errors.shape[1]))) @ errors.T
        return self._deviated(self.log_rates[model_of], deviations)

    def _deviated(self, log_rates: Array, deviations: Array) -> Array:
        """Their sum, adjusted so that the log of each coarse piece's cumulative rate is what deviates normally.

        Within a long interval the data fix the total and not its parts, and free parts would inflate that total.
        """
        starts = np.searchsorted(self.edges, self.coarse[:-1])
        sizes = np.diff(np.r_[starts, len(self.centres)])

        def totals(values: Array, add: np.ufunc) -> Array:
            return np.repeat(add.reduceat(values, starts, axis=1), sizes, axis=1)

        log_parts = log_rates + np.log(np.diff(self.edges))
        log_shares = log_parts - totals(log_parts, np.logaddexp)
        wanted = totals(np.exp(log_shares) * deviations, np.add)
        return log_rates + deviations + wanted - totals(log_shares + deviations, np.logaddexp)


def rate_curve(data: Lifetimes, alpha: float = 0.05) -> RateCurve:
    """The curve of lifetimes of any form that hold a failure, and none at age 0."""
    coarse = coarse_edges(data)
    edges = fine_edges(data, coarse)
    model = LogLinear(PiecewiseLikelihood.of(data, edges))
    candidates = list(families(edges, np.diff(failed_by(data, edges)), model.exposure))
    fits: list[Fits] = []
    for family in candidates:
        near = _best_log_rates(fits) if model.spanning.sum() > _MANY_INTERVALS else None
        fits.append(model.fit(family.shapes, near))
    evidence = np.concatenate([fit.evidence for fit in fits])
    weights = np.concatenate([family.weights for family in candidates]) * np.exp(evidence - evidence.max())
    kept = np.flatnonzero(weights > _NEGLIGIBLE * weights.max())
    errors = [one for fit in fits for one in fit.errors]
    origin, oldest = edges[0], edges[-1]
    return RateCurve(
        edges=edges,
        coarse=coarse,
        log_rates=np.concatenate([fit.log_rates for fit in fits])[kept],
        errors=[_ALLOWANCE * errors[place] for place in kept],
        weights=weights[kept] / weights[kept].sum(),
        youngest=origin + min(_BEFORE_FIRST * (first_failure_age(data) - origin), _YOUNGEST_SHOWN * (oldest - origin)),
        alpha=alpha,
    )


def _best_log_rates(fits: list[Fits]) -> Array | None:
    best = max(fits, key=lambda fit: fit.evidence.max(), default=None)
    return None if best is None else best.log_rates[np.argmax(best.evidence)]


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
