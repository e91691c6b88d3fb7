"""TTT-SiZer as published: local polynomial fits with bootstrap variances, and their five maps."""

from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from tttbridge.common import options
from tttbridge.common.arrays import Array
from tttbridge.common.errors import DataError
from tttbridge.common.randomness import Rng, as_stream, seed_of
from tttbridge.data.lifetimes import Lifetimes
from tttbridge.lifetimes.moments import N_RESAMPLES, exact_moments, require_size, resample_count, resample_ranks
from tttbridge.scalespace.grid import Grid, choose_bandwidths, choose_locations
from tttbridge.scalespace.kernels import Kernel
from tttbridge.scalespace.significance import SignificanceMap, is_sparse
from tttbridge.scalespace.smoother import Smoother

INFERENCES = ("pointwise", "simultaneous")
MAX_N = 100_000  # units; the bootstrap then sorts 50 million values
EXACT_BY_DEFAULT = 200  # units; up to here exact variances cost no more than resampled ones
_NOISE = 1e-9  # rounding error of a fitted curve; each derivative divides it by the bandwidth


def require_resamplable(n: int) -> None:
    if n > MAX_N:
        raise DataError(f"x: has {n:,} units, and bootstrap variances are limited to {MAX_N:,}. Use ttt_sizer(x).")


class Variance(NamedTuple):
    """How variances are found: "exact", or "monte-carlo" with its resamples and seed."""

    method: str
    n_resamples: int | None
    seed: int | None

    @classmethod
    def choose(cls, method: str | None, n: int, n_resamples: int | None, rng: Rng) -> "Variance":
        if method is None:
            method = "exact" if n <= EXACT_BY_DEFAULT and n_resamples is None else "monte-carlo"
        options.choice("variance", method, ("exact", "monte-carlo"))
        if method == "exact":
            require_size(n, method, "variance")
            return cls(method, None, None)
        require_resamplable(n)
        wanted = N_RESAMPLES if n_resamples is None else n_resamples
        return cls(method, resample_count("n_resamples", wanted, n), seed_of(rng))


class Fit(NamedTuple):
    """Per pixel, after any leading axes of samples. The last TTT value is the mean, which varies under resampling."""

    estimate: Array  # derivatives
    covariance: Array  # derivatives x derivatives
    with_mean: Array  # the covariance of each derivative with the mean
    mean_variance: Array

    @property
    def se(self) -> Array:
        return np.sqrt(np.maximum(np.einsum("...ii->...i", self.covariance), 0)) + 0 * self.estimate


def scaled_sample(data: Lifetimes, remedy: str) -> Array:
    """The sorted sample over its mean, for methods that need complete data."""
    data.require_complete("The paper's local polynomial method", remedy)
    return data.failures / data.failures.mean()


def paper_grid(grid: int | ArrayLike | None, bandwidths: int | ArrayLike | None) -> Grid:
    """The authors' layout: g locations k/g, and bandwidths from 2/(g - 1) to 1."""
    locations = choose_locations(grid, 0, 1, 101, skip_low=True)
    return Grid.of(locations, choose_bandwidths(bandwidths, min(2 / max(len(locations) - 1, 1), 0.5), 1))


@lru_cache(maxsize=3)
def ttt_smoother(n: int, grid: Grid, kernel: Kernel, degree: int, derivatives: tuple[int, ...] = (0, 1, 2)) -> Smoother:
    return Smoother(np.arange(1, n + 1) / n, grid, kernel, degree, derivatives)


def ttt_values(ordered: Array) -> Array:
    """Equations (10) and (11), over the last axis."""
    n = ordered.shape[-1]
    values = np.cumsum(ordered, axis=-1)
    values += ordered * np.arange(n - 1, -1, -1)
    values /= n
    return values


def fit_with_covariance(smoother: Smoother, ordered: Array, covariance: Array) -> Fit:
    """Equations (13) and (16) to (18), given the covariance of the order statistics."""
    of_values = ttt_values(ttt_values(covariance).mT)
    estimate, with_mean = smoother.apply(np.stack([ttt_values(ordered), of_values[..., -1]]))
    return Fit(estimate, smoother.propagate(of_values), with_mean, of_values[..., -1, -1])


def fit_with_resamples(smoother: Smoother, ordered: Array, ranks: Iterable[Array]) -> Fit:
    """The same with Algorithm 1's covariance, from batches of `resample_ranks`, which all the samples share."""
    values = ttt_values(ordered)
    count, total, squares, with_mean = 0, np.zeros_like(values), np.zeros(()), np.zeros_like(values)
    for batch in ranks:
        deviations = ttt_values(np.take(ordered, batch, axis=-1))
        deviations -= values[..., None, :]
        count += len(batch)
        total += deviations.sum(axis=-2)
        squares = squares + smoother.propagate_factor(deviations)
        with_mean += (deviations[..., None, :, -1] @ deviations)[..., 0, :]
    with_mean = (with_mean - total * total[..., -1:] / count) / (count - 1)
    estimate, shift, smoothed_with_mean = smoother.apply(np.stack([values, total, with_mean]))
    covariance = (squares - shift[..., None] * shift[..., None, :] / count) / (count - 1)
    return Fit(estimate, covariance, smoothed_with_mean, with_mean[..., -1])


def fit_sample(smoother: Smoother, ordered: Array, variance: Variance, rng: Rng) -> Fit:
    if variance.n_resamples is None:
        return fit_with_covariance(smoother, ordered, exact_moments(ordered)[1])
    return fit_with_resamples(smoother, ordered, resample_ranks(len(ordered), variance.n_resamples, as_stream(rng)))


def quantiles(grid: Grid, inference: str, alpha: float) -> Array:
    """Section 4.4: a column with each row's quantile. The simultaneous one is Hannig and Marron's."""
    d = len(grid.at)
    blocks = np.ones(len(grid.widths))
    if inference == "simultaneous" and d > 1:
        step = (grid.at[-1] - grid.at[0]) / (d - 1)
        blocks = d * (2 * ndtr(step * np.sqrt(3 * np.log(d)) / (2 * grid.bandwidths)) - 1)
    return ndtri((1 - alpha / 2) ** (1 / blocks))[:, None]


def interval_map(smoother: Smoother, estimate: Array, se: Array, quantile: Array, order: int) -> SignificanceMap:
    """Equation (19) for a quantity whose highest derivative is of this order."""
    noise = _NOISE / np.minimum(smoother.grid.bandwidths[:, None], 1) ** order
    lower, upper = estimate - quantile * se, estimate + quantile * se
    ess = smoother.ess.copy()
    return SignificanceMap.from_intervals(estimate, se, lower, upper, ess, is_sparse(ess), noise)


def paper_maps(smoother: Smoother, fit: Fit, quantile: Array) -> dict[str, SignificanceMap]:
    """SiZer-0, -1 and -2 of one sample, and the draft's maps, which are positive for NBUE and for DMRL."""
    p, cov = smoother.grid.locations, fit.covariance
    curve, slope, curvature = np.moveaxis(fit.estimate, -1, 0)
    curve_se, slope_se, curvature_se = np.moveaxis(fit.se, -1, 0)
    per_p = 1 / np.where(p > 0, p, np.nan)
    per_rest = 1 / np.where(p < 1, 1 - p, np.nan)
    dmrl_variance = (
        cov[..., 1, 1]
        + 2 * per_rest * (cov[..., 0, 1] - fit.with_mean[..., 1])
        + per_rest**2 * (cov[..., 0, 0] - 2 * fit.with_mean[..., 0] + fit.mean_variance)
    )
    quantities = {
        "sizer0": (curve - p, curve_se, 0),
        "sizer1": (slope, slope_se, 1),
        "sizer2": (curvature, curvature_se, 2),
        "nbue_ratio": (curve * per_p - 1, curve_se * per_p, 0),
        "dmrl": (slope - (1 - curve) * per_rest, np.sqrt(np.maximum(dmrl_variance, 0)), 1),
    }
    return {name: interval_map(smoother, value, se, quantile, order) for name, (value, se, order) in quantities.items()}
