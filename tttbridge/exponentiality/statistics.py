"""The statistics of R's exptest that take linear time on sorted samples. All are free of the time unit."""

import math

import numpy as np

from tttbridge.common.arrays import Array
from tttbridge.exponentiality.batch import Batch


def _sum_of_squares(values: Array) -> Array:
    return np.einsum("...i,...i->...", values, values)


def atkinson(s: Batch, p: float) -> Array:
    """sqrt(n) |mean(Y^p)^(1/p) - Gamma(1+p)^(1/p)|."""
    moment = np.exp(p * s.log_scaled).mean(axis=-1)
    distance = np.abs(moment ** (1 / p) - math.gamma(1 + p) ** (1 / p))
    return np.where(np.isfinite(moment), math.sqrt(s.n) * distance, np.nan)


def co(s: Batch) -> Array:
    """n + sum (1 - Y) log Y."""
    return s.n - (s.deviations * s.log_scaled).sum(axis=-1)


def cvm(s: Batch) -> Array:
    """1/(12n) + sum (Z_i - (2i-1)/(2n))^2."""
    return 1 / (12 * s.n) + _sum_of_squares(s.misfit)


def ep(s: Batch) -> Array:
    """sqrt(48n) (mean exp(-Y) - 1/2)."""
    return math.sqrt(48 * s.n) * (0.5 - s.fitted.mean(axis=-1))


def bartlett_factor(n: int) -> float:
    return 1 + (n + 1) / (6 * n)


def epstein(s: Batch) -> Array:
    """2n (log mean D - mean log D) / (1 + (n+1)/(6n))."""
    return -2 * np.log(s.spacings).sum(axis=-1) / bartlett_factor(s.n)


def frozini(s: Batch) -> Array:
    """sum |Z_i - (i-0.5)/n| / sqrt(n)."""
    return s.misfit.sum(axis=-1) / math.sqrt(s.n)


def gini(s: Batch) -> Array:
    """The mean absolute difference between two times, over twice the mean."""
    return s.scaled @ ((2 * s.rank - s.n - 1) / (s.n * (s.n - 1)))


def gnedenko(s: Batch, R: int) -> Array:
    """The mean of the first R spacings over the mean of the rest."""
    return s.spacings[..., :R].mean(axis=-1) / s.spacings[..., R:].mean(axis=-1)


def harris(s: Batch, R: int) -> Array:
    """The mean of the first R and last R spacings over the mean of the middle ones."""
    ends = s.spacings[..., :R].mean(axis=-1) + s.spacings[..., -R:].mean(axis=-1)
    return ends / 2 / s.spacings[..., R:-R].mean(axis=-1)


def quantile_distance(values: Array, power: int) -> Array:
    """The mean absolute or squared distance of sorted values from the standard exponential's quantiles at i/(n+1)."""
    n = values.shape[-1]
    return (np.abs(values + np.log1p(-np.arange(1, n + 1) / (n + 1))) ** power).mean(axis=-1)


def hegazy1(s: Batch) -> Array:
    """mean |Y(i) + log(1 - i/(n+1))|."""
    return quantile_distance(s.scaled, 1)


def hegazy2(s: Batch) -> Array:
    """mean (Y(i) + log(1 - i/(n+1)))^2."""
    return quantile_distance(s.scaled, 2)


def kimber(s: Batch) -> Array:
    """(2/pi) max |asin sqrt Z_i - asin sqrt((i-0.5)/n)|."""
    distance = np.arcsin(np.sqrt(s.fitted)) - np.arcsin(np.sqrt(s.midranks))
    return 2 / np.pi * np.abs(distance).max(axis=-1)


def kochar_weights(n: int) -> Array:
    rest = 1 - np.arange(1, n + 1) / (n + 1)
    return math.sqrt(108 * n / 17) * (2 * rest * (1 - np.log(rest)) - 1)


def kochar(s: Batch) -> Array:
    """sqrt(108n/17) sum J(i/(n+1)) X(i) / sum X, with J(u) = 2(1-u)(1 - log(1-u)) - 1."""
    return s.scaled @ kochar_weights(s.n) / s.n


def ks(s: Batch) -> Array:
    """Kolmogorov's distance of Z from the uniform distribution."""
    return s.misfit.max(axis=-1) + 0.5 / s.n


def lorenz_weights(n: int, p: float) -> Array:
    return (np.arange(n) < math.floor(n * p)).astype(float)


def lorenz(s: Batch, p: float) -> Array:
    """The share of the total time that the floor(np) shortest lives hold."""
    return s.scaled @ lorenz_weights(s.n, p) / s.n


def moran(s: Batch) -> Array:
    """Euler's constant + mean log Y."""
    return np.euler_gamma + s.log_scaled.mean(axis=-1)


def pietra(s: Batch) -> Array:
    """mean |Y - 1| / 2."""
    return np.abs(s.deviations).mean(axis=-1) / 2


def shapiro(s: Batch) -> Array:
    """n (mean X - X(1))^2 / ((n-1) sum (X - mean X)^2)."""
    excess = (s.x - s.x[..., :1]) / s.mean
    mean = excess.mean(axis=-1)
    return s.n * mean**2 / ((s.n - 1) * _sum_of_squares(excess - mean[..., None]))


def we(s: Batch) -> Array:
    """sum (X - mean X)^2 / (n mean X)^2."""
    return _sum_of_squares(s.deviations) / s.n**2


def ww(s: Batch) -> Array:
    """max X / min X."""
    return s.x[..., -1] / s.x[..., 0]
