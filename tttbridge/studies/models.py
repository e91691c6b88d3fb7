"""The papers' simulation models, as `tb.models`.

Lifetime models answer to the methods of a frozen SciPy distribution. SciPy's own are imported when asked for.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from tttbridge.common import options
from tttbridge.common.arrays import Array
from tttbridge.common.randomness import Rng, as_stream

__all__ = [
    "CompetingWeibulls",
    "PoissonProcess",
    "additive_weibull",
    "bathtub",
    "exponential",
    "exponential_power",
    "gamma",
    "lifetimes",
    "lognormal",
    "processes",
    "weibull",
]


def _invert(increasing: Any, targets: Array, low: Array, high: Array) -> Array:
    """Solve increasing(t) = targets between low and high, by bisection to double precision."""
    for _ in range(64):
        middle = (low + high) / 2
        below = increasing(middle) < targets
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    return (low + high) / 2


@dataclass(frozen=True)
class CompetingWeibulls:
    """The first to end of independent Weibull lives: its failure rate is the sum of theirs."""

    shapes: Sequence[float]
    scales: Sequence[float]

    def __post_init__(self) -> None:
        if np.ndim(self.shapes) != 1 or np.shape(self.shapes) != np.shape(self.scales) or not len(self.shapes):
            raise ValueError("shapes and scales must be lists of the same length, with a number for each Weibull.")
        for name in ("shapes", "scales"):
            object.__setattr__(self, name, tuple(options.between(name, value, 0) for value in getattr(self, name)))

    def _scaled(self, t: Any) -> Array:
        return np.maximum(np.asarray(t, dtype=float), 0)[..., None] / np.array(self.scales)

    def cumulative_hazard(self, t: Any) -> Any:
        with np.errstate(over="ignore"):
            return (self._scaled(t) ** np.array(self.shapes)).sum(axis=-1)

    def hazard(self, t: Any) -> Any:
        shapes = np.array(self.shapes)
        with np.errstate(divide="ignore", over="ignore"):
            rate = (shapes / np.array(self.scales) * self._scaled(t) ** (shapes - 1)).sum(axis=-1)
        return np.where(np.less(t, 0), 0.0, rate)[()]

    def sf(self, t: Any) -> Any:
        return np.exp(-self.cumulative_hazard(t))

    def cdf(self, t: Any) -> Any:
        return -np.expm1(-self.cumulative_hazard(t))

    def pdf(self, t: Any) -> Any:
        survival = self.sf(t)
        return np.where(survival == 0, 0.0, self.hazard(t)) * survival

    def ppf(self, p: Any) -> Any:
        """The quantile function; NaN outside [0, 1], as in SciPy."""
        p = np.asarray(p, dtype=float)
        inside = (p > 0) & (p < 1)
        hazard = -np.log1p(-np.where(inside, p, 0.5))
        # At the answer no cause holds more than the whole cumulative hazard, and one holds at least an equal share.
        low, high = (
            (np.log(self.scales) + np.log(part)[..., None] / np.array(self.shapes)).min(axis=-1)
            for part in (hazard / len(self.shapes), hazard)
        )
        ages = np.exp(_invert(lambda log_age: self.cumulative_hazard(np.exp(log_age)), hazard, low, high))
        return np.select([inside, p == 0, p == 1], [ages, 0.0, np.inf], np.nan)[()]

    def support(self) -> tuple[float, float]:
        return 0.0, np.inf

    def mean(self) -> float:
        from scipy.integrate import quad

        ends = np.log(self.ppf([1e-15, 0.5, 1 - 1e-15]).clip(1e-300))
        area, _ = quad(
            lambda s: np.exp(s) * self.sf(np.exp(s)), ends[0], ends[2], points=ends[1:2], epsabs=0, limit=200
        )
        return area + float(np.exp(ends[0]))

    def rvs(self, size: Any = (), random_state: Rng = None) -> Any:
        """Draw lives unit by unit, each cause by inversion as R's `rweibull` does. None is the package's fixed seed."""
        uniform = as_stream(random_state).random((*np.atleast_1d(size).astype(int), len(self.shapes)))
        return (np.array(self.scales) * (-np.log(uniform)) ** (1 / np.array(self.shapes))).min(axis=-1)


@dataclass(frozen=True, kw_only=True)
class PoissonProcess:
    """Events at the rate level * t^power + amplitude * cos(frequency * t), which covers Table 1 of the ROCOF paper."""

    level: float = 1.0
    power: float = 0.0
    amplitude: float = 0.0
    frequency: float = 1.0

    def __post_init__(self) -> None:
        options.between("level", self.level, 0)
        options.between("power", self.power, -1)
        options.between("frequency", self.frequency, 0)
        options.between("amplitude", self.amplitude, -self.level, self.level)
        if self.power and self.amplitude:
            raise ValueError("Give power or amplitude, not both: together they can make the rate negative.")

    def rate(self, t: Any) -> Any:
        t = np.asarray(t, dtype=float)
        with np.errstate(divide="ignore"):
            return self.level * t**self.power + self.amplitude * np.cos(self.frequency * t)

    def cumulative(self, t: Any) -> Any:
        """The expected number of events by time t."""
        t, order = np.asarray(t, dtype=float), self.power + 1
        return self.level * t**order / order + self.amplitude * np.sin(self.frequency * t) / self.frequency

    def time_of(self, events: Any) -> Any:
        """The time by which so many events are expected: the inverse of `cumulative`."""
        events, order = np.asarray(events, dtype=float), self.power + 1
        if not self.amplitude:
            return (events * order / self.level) ** (1 / order)
        swing = abs(self.amplitude)
        return _invert(self.cumulative, events, events / (self.level + swing), events / (self.level - swing))

    def rvs(self, size: Any, random_state: Rng = None) -> Array:
        """The times of the first `size` events, as in section 6 of the ROCOF paper; a row a history for a shape."""
        return self.time_of(np.cumsum(as_stream(random_state).standard_exponential(size), axis=-1))


def _scipy(family: str, *shapes: float, scale: float = 1.0) -> Any:
    from scipy import stats

    return getattr(stats, family)(*shapes, scale=scale)


def exponential() -> Any:
    """A constant failure rate of 1: the null hypothesis."""
    return _scipy("expon")


def gamma(shape: float = 5) -> Any:
    """Gamma with mean 1. The default is the IFR model of TTT-SiZer, section 5.2."""
    return _scipy("gamma", options.between("shape", shape, 0), scale=1 / shape)


def weibull(shape: float) -> Any:
    """Weibull with scale 1: the rate rises for a shape above 1 and falls below."""
    return _scipy("weibull_min", options.between("shape", shape, 0))


def lognormal(sigma: float = 1, mu: float = -0.5) -> Any:
    """A rate that rises, then falls. The default is the UFR model of TTT-SiZer, section 5.2."""
    return _scipy("lognorm", options.between("sigma", sigma, 0), scale=np.exp(options.between("mu", mu, -700, 700)))


def exponential_power(beta: float) -> Any:
    """Survival exp(1 - exp(t^beta)), a bathtub for beta below 1: Table 4 of the trend-change paper."""
    return _scipy("exponpow", options.between("beta", beta, 0))


def bathtub() -> CompetingWeibulls:
    """The BFR model of TTT-SiZer, section 5.2."""
    return CompetingWeibulls((3, 2, 0.5), (2.5, 2.5, 2.5))


def additive_weibull() -> CompetingWeibulls:
    """The bathtub of TTT-SiZer's motivating example, section 4.3."""
    return CompetingWeibulls((5, 0.5), (1, 0.5))


def lifetimes() -> dict[str, Any]:
    """The lifetime models of TTT-SiZer and two Weibulls, by name, ready for `power_study`."""
    return {
        "exponential": exponential(),
        "gamma(5)": gamma(),
        "weibull(1.5)": weibull(1.5),
        "weibull(0.7)": weibull(0.7),
        "bathtub": bathtub(),
        "additive weibull": additive_weibull(),
        "lognormal": lognormal(),
    }


def processes() -> dict[str, PoissonProcess]:
    """M1 to M4 of the ROCOF paper's Table 1, which simulates 100, 500, 500 and 1,000 events of them."""
    return {
        "M1": PoissonProcess(),
        "M2": PoissonProcess(level=3, power=2),
        "M3": PoissonProcess(level=100, amplitude=50, frequency=np.pi / 2),
        "M4": PoissonProcess(level=100, amplitude=50, frequency=3 * np.pi / 2),
    }
