"""Null distributions in closed form, exact or for large samples. The functions of n give None where none is sound."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from tttbridge.common.arrays import Array
from tttbridge.exponentiality import statistics

_SYMMETRIC = 1e-3  # a skewness that moves a tail by less than 1e-4, while the gamma law's shape passes a million


class NullLaw(NamedTuple):
    """`tails(t)` is (P(T <= t), P(T >= t)); `text` names the law."""

    tails: Callable[[float], tuple[float, float]]
    text: str


def normal(mean: float, variance: float) -> NullLaw:
    def tails(value: float) -> tuple[float, float]:
        z = (value - mean) / math.sqrt(variance)
        return special.ndtr(z), special.ndtr(-z)

    return NullLaw(tails, "a normal law")


def shifted_gamma(mean: float, variance: float, skewness: float) -> NullLaw:
    """Pearson's type III with these moments."""
    if abs(skewness) < _SYMMETRIC:
        return normal(mean, variance)

    def tails(value: float) -> tuple[float, float]:
        shape = 4 / skewness**2
        point = max(0.0, shape + 2 / skewness * (value - mean) / math.sqrt(variance))
        below, above = special.gammainc(shape, point), special.gammaincc(shape, point)
        return (below, above) if skewness > 0 else (above, below)

    return NullLaw(tails, "a gamma law matched to the exact moments")


def fisher(first: int, second: int) -> NullLaw:
    def tails(value: float) -> tuple[float, float]:
        return special.fdtr(first, second, max(value, 0)), special.fdtrc(first, second, max(value, 0))

    return NullLaw(tails, f"the F({first}, {second}) law")


def linear(weights: Array) -> NullLaw:
    """The law of sum w_i X(i) / sum X, which is a linear form in the spacings' shares, and those are Dirichlet."""
    n = len(weights)
    form = np.cumsum(weights[::-1]) / np.arange(1, n + 1)
    variance = form.var() / (n + 1)
    third = 2 * ((form - form.mean()) ** 3).mean() / ((n + 1) * (n + 2))
    return shifted_gamma(form.mean(), variance, third / variance**1.5)


def atkinson(n: int, p: float) -> NullLaw | None:
    """Half-normal. Beyond these powers the limit is approached too slowly, or does not exist."""
    if not -0.2 <= p <= 2:
        return None
    deviation = math.sqrt(atkinson_variance(p))

    def tails(value: float) -> tuple[float, float]:
        z = max(value, 0) / deviation / math.sqrt(2)
        return special.erf(z), special.erfc(z)

    return NullLaw(tails, "a half-normal law")


def atkinson_variance(p: float) -> float:
    moment = math.gamma(1 + p)
    return moment ** (2 / p) * (-1 - 1 / p**2 + special.gamma(1 + 2 * p) / (p * moment) ** 2)


def deshpande_variance(b: float) -> float:
    return 1 + b / (b + 2) + 1 / (2 * b + 1) + 2 * (1 - b) / (b + 1) - 2 * b / (b * b + b + 1) - 4 / (b + 1) ** 2


def deshpande(n: int, b: float) -> NullLaw | None:
    """Near b = 0 or 1 the U-statistic degenerates."""
    return normal(1 / (b + 1), deshpande_variance(b) / n) if 0.01 <= b <= 0.9 else None


def epstein(n: int) -> NullLaw:
    """A chi-square law scaled to the exact mean and variance."""
    scale = 2 / statistics.bartlett_factor(n)
    mean = scale * n * (special.digamma(n) + np.euler_gamma - math.log(n))
    variance = scale**2 * n * (np.pi**2 / 6 - n * special.polygamma(1, n))
    return shifted_gamma(mean, variance, 2 * math.sqrt(variance) / mean)


def _greenwood(n: int, shift: float = 0.0) -> NullLaw:
    """sum X^2 / (sum X)^2, less `shift`."""
    variance = 4 * (n - 1) / ((n + 1) ** 2 * (n + 2) * (n + 3))
    skewness = (10 * n - 4) * math.sqrt((n + 2) * (n + 3) / (n - 1)) / ((n + 4) * (n + 5))
    return shifted_gamma(2 / (n + 1) - shift, variance, skewness)


def we(n: int) -> NullLaw:
    return _greenwood(n, 1 / n)


def shapiro(n: int) -> NullLaw:
    """W = 1 / ((n-1)(nG - 1)), where G is Greenwood's statistic of the n - 1 excesses over the minimum."""
    greenwood = _greenwood(n - 1, 1 / n)
    return NullLaw(lambda value: greenwood.tails(1 / (n * (n - 1) * max(value, 1e-300)))[::-1], greenwood.text)


def durbin(n: int) -> NullLaw:
    """(2.10) of Izadi and Fathimanesh. It peaks at 1/sqrt(3), and below that the p-value is taken as 1."""

    def tails(value: float) -> tuple[float, float]:
        above = 1.0 if value < 3**-0.5 else math.sqrt(6 / math.pi) * value * math.exp(-1.5 * value**2)
        return 1 - above, above

    return NullLaw(tails, "Durbin's approximation")


def aarset_probabilities(n: int) -> Array:
    """P(G_n = g) for g = 0..n+1 (Aarset, 1985)."""
    g = np.arange(2.0, n + 1)
    ways = special.gammaln(n) - special.gammaln(n - g + 2) - special.gammaln(g + 1) + np.log(2 * (g - 1))
    inner = np.exp(ways + special.xlogy(n - g + 1, (n - g) / n) + (g - 2) * np.log(g / n))
    return np.r_[0, 0, inner, 1 - inner.sum()]


def aarset(n: int) -> NullLaw:
    mass, support = aarset_probabilities(n), np.arange(n + 2)
    return NullLaw(lambda value: (mass[support <= value].sum(), mass[support >= value].sum()), "Aarset's law")
