"""The two families of the papers' models that SciPy lacks."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tttbridge.common import options
from tttbridge.common.arrays import Array
from tttbridge.common.randomness import Rng, as_stream

_HALVINGS = 64  # more than a double has bits
_NEGLIGIBLE = 1e-15  # the probability in each tail that the mean's integral leaves out


def _invert(increasing: Callable[[Array], Array], targets: Array, low: Array, high: Array) -> Array:
    """Solve increasing(t) = targets between low and high, by bisection to double precision."""
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        below = increasing(middle) < targets
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    return (low + high) / 2


@dataclass(frozen=True)
class CompetingWeibulls:
    """The first to end of independent Weibull lives: its failure rate is the sum of theirs.

    It answers to the methods of a frozen SciPy distribution, and also has `hazard` and `cumulative_hazard`.

    Parameters
    ----------
    shapes
        The shape of each Weibull.
    scales
        The scale of each Weibull.

    Examples
    --------
    >>> import tttbridge as tb
    >>> float(tb.models.CompetingWeibulls([1, 2], [1, 1]).hazard(3))
    7.0

    References
    ----------
    The bathtub models in sections 4.3 and 5.2 of the TTT-SiZer paper.
    """

    shapes: Sequence[float]
    scales: Sequence[float]

    def __post_init__(self) -> None:
        if np.ndim(self.shapes) != 1 or np.shape(self.shapes) != np.shape(self.scales) or not len(self.shapes):
            raise ValueError("shapes and scales must be lists of the same length, with a number for each Weibull.")
        for name in ("shapes", "scales"):
            object.__setattr__(self, name, tuple(options.between(name, value, 0) for value in getattr(self, name)))

    def _scaled(self, t: ArrayLike) -> Array:
        return np.maximum(np.asarray(t, dtype=float), 0)[..., None] / np.array(self.scales)

    def cumulative_hazard(self, t: ArrayLike) -> Array:
        """The integral of the failure rate up to the ages t."""
        with np.errstate(over="ignore"):
            return (self._scaled(t) ** np.array(self.shapes)).sum(axis=-1)

    def hazard(self, t: ArrayLike) -> Array:
        """The failure rate at the ages t."""
        shapes = np.array(self.shapes)
        with np.errstate(divide="ignore", over="ignore"):
            rate = (shapes / np.array(self.scales) * self._scaled(t) ** (shapes - 1)).sum(axis=-1)
        return np.where(np.less(t, 0), 0.0, rate)[()]

    def sf(self, t: ArrayLike) -> Array:
        """The probability of outliving the ages t."""
        return np.exp(-self.cumulative_hazard(t))

    def cdf(self, t: ArrayLike) -> Array:
        """The probability of failing by the ages t."""
        return -np.expm1(-self.cumulative_hazard(t))

    def pdf(self, t: ArrayLike) -> Array:
        """The density at the ages t."""
        survival = self.sf(t)
        return np.where(survival == 0, 0.0, self.hazard(t)) * survival

    def ppf(self, p: ArrayLike) -> Array:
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
        """The least and the greatest possible life."""
        return 0.0, np.inf

    def mean(self) -> float:
        """The mean life, by quadrature."""
        from scipy.integrate import quad

        ends = np.log(self.ppf([_NEGLIGIBLE, 0.5, 1 - _NEGLIGIBLE]).clip(1e-300))
        area, _ = quad(
            lambda s: np.exp(s) * self.sf(np.exp(s)), ends[0], ends[2], points=ends[1:2], epsabs=0, limit=200
        )
        return area + float(np.exp(ends[0]))

    def rvs(self, size: int | tuple[int, ...] = (), random_state: Rng = None) -> Array:
        """Draw lives unit by unit, each cause by inversion as R's `rweibull` does. None is the package's fixed seed."""
        uniform = as_stream(random_state).random((*np.atleast_1d(size).astype(int), len(self.shapes)))
        return (np.array(self.scales) * (-np.log(uniform)) ** (1 / np.array(self.shapes))).min(axis=-1)


@dataclass(frozen=True, kw_only=True)
class PoissonProcess:
    """Events at the rate level * t^power + amplitude * cos(frequency * t).

    Parameters
    ----------
    level
        The rate at time 1, apart from the wave.
    power
        The power of time, above -1. The rate rises if it is positive.
    amplitude
        The height of the wave, less than `level`. It cannot be combined with a `power`.
    frequency
        The wave's angular frequency.

    Examples
    --------
    >>> import tttbridge as tb
    >>> float(tb.models.PoissonProcess(level=3, power=2).cumulative(2))
    8.0

    References
    ----------
    Table 1 of the ROCOF paper.
    """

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

    def rate(self, t: ArrayLike) -> Array:
        """The rate of events at the times t."""
        t = np.asarray(t, dtype=float)
        with np.errstate(divide="ignore"):
            return self.level * t**self.power + self.amplitude * np.cos(self.frequency * t)

    def cumulative(self, t: ArrayLike) -> Array:
        """The expected number of events by time t."""
        t = np.asarray(t, dtype=float)
        order = self.power + 1
        return self.level * t**order / order + self.amplitude * np.sin(self.frequency * t) / self.frequency

    def time_of(self, events: ArrayLike) -> Array:
        """The time by which so many events are expected: the inverse of `cumulative`."""
        events = np.asarray(events, dtype=float)
        order = self.power + 1
        if not self.amplitude:
            return (events * order / self.level) ** (1 / order)
        swing = abs(self.amplitude)
        return _invert(self.cumulative, events, events / (self.level + swing), events / (self.level - swing))

    def rvs(self, size: int | tuple[int, ...], random_state: Rng = None) -> Array:
        """The times of the first `size` events, as in section 6 of the ROCOF paper; a row a history for a shape."""
        return self.time_of(np.cumsum(as_stream(random_state).standard_exponential(size), axis=-1))
