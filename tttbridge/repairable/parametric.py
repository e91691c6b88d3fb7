"""Power-law and log-linear rates by maximum likelihood.

Both are one model: failures have the intensity exp(a + b x), where x is the time or, for the power law, its logarithm.
"""

from typing import TYPE_CHECKING, Literal

import numpy as np
import pandas as pd
from scipy.special import exprel, logsumexp

from tttbridge.common import options
from tttbridge.common.arrays import Array
from tttbridge.common.errors import DataError
from tttbridge.common.result import Result, result
from tttbridge.common.typing import Column, Style, Values
from tttbridge.common.wording import failures_read, number, paragraphs
from tttbridge.data.history import EventHistory
from tttbridge.repairable.documentation import shared_parameters
from tttbridge.tables.history import BySystem, Events, as_history

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


Model = Literal["power-law", "log-linear"]
_FORMULAS = {"power-law": "mean failures (t / theta)^beta", "log-linear": "rate exp(a + b t)"}


@result
class RocofFit(Result):
    """A parametric rate of failures.

    Attributes
    ----------
    model : {"power-law", "log-linear"}
        The form of the rate.
    parameters, se : dict
        beta and theta for the power law, a and b for the log-linear rate, and their standard errors.
    loglik, aic : float
        The log-likelihood and Akaike's criterion, by which the two models compare.
    n_failures, n_systems : int
        What was read.
    notes : tuple of str
        Caveats on these data.

    Examples
    --------
    >>> import tttbridge as tb
    >>> list(tb.fit_rocof(tb.datasets.load("lhd_hydraulic")).parameters)
    ['beta', 'theta']
    """

    model: str
    parameters: dict[str, float]
    se: dict[str, float]
    loglik: float
    aic: float
    n_failures: int
    n_systems: int
    notes: tuple[str, ...]
    _history: EventHistory

    def rate(self, times: Values) -> Array:
        """The fitted rate of a system with multiplier 1."""
        times, (first, second) = np.asarray(times, dtype=float), self.parameters.values()
        if self.model == "log-linear":
            return np.exp(first + second * times)
        with np.errstate(divide="ignore"):
            return first / second * (times / second) ** (first - 1)

    def cumulative(self, times: Values) -> Array:
        """Its mean number of failures from the earliest start of observation up to each time."""
        times, low = np.asarray(times, dtype=float), self._history.exposure.low
        first, second = self.parameters.values()
        if self.model == "power-law":
            return (times / second) ** first - (low / second) ** first
        return np.maximum(self.rate(low), self.rate(times)) * (times - low) * exprel(-abs(second) * (times - low))

    def to_frame(self) -> pd.DataFrame:
        return pd.DataFrame({"estimate": self.parameters, "se": self.se}).rename_axis("parameter")

    def summary(self) -> str:
        lines = [f"{name} = {number(value, 4)} (se {number(self.se[name])})" for name, value in self.parameters.items()]
        lines.append(f"Log-likelihood {self.loglik:.2f}, AIC {self.aic:.2f}. The model can only rise or only fall.")
        data = failures_read(self.n_failures, self.n_systems)
        return paragraphs(f"{self.model.capitalize()} fit, {_FORMULAS[self.model]}, to {data}", lines, self.notes)

    def plot(self, *, style: Style = "colour", unit: str = "", title: str = "", ax: "Axes | None" = None) -> "Figure":
        """The fitted rate over the local linear estimate.

        `style` is "colour" or "bw", and `unit` that of time. With `ax`, the main panel alone is drawn there.
        """
        from tttbridge.repairable.estimate import rocof

        return rocof(self._history).plot(style=style, unit=unit, title=title, fits=[self], ax=ax)


def _tilt(slope: float, low: Array, high: Array, level: Array) -> tuple[float, float, float]:
    """The logarithm of the integral of level x exp(slope x) over the steps, and the mean and variance of x under it."""
    bounded = np.isfinite(low)  # only a power law from time 0 has a step without a lower bound, and then slope > 0
    width = np.where(bounded, high - low, 1)
    z = abs(slope) * width
    small, safe = z < 0.03, np.maximum(z, 0.03)
    tail = np.exp(-safe) / -np.expm1(-safe)
    depth = width * np.where(small, 1 / 2 - z / 12 + z**3 / 720 - z**5 / 30240, 1 / safe - tail)
    variance = width**2 * np.where(small, 1 / 12 - z**2 / 240 + z**4 / 6048, 1 / safe**2 - tail * (1 + tail))
    mass = width * exprel(-z)
    if not bounded.all():
        mass[~bounded], depth[~bounded], variance[~bounded] = 1 / slope, 1 / slope, 1 / slope**2
    peak, mean = (high, high - depth) if slope > 0 else (low, low + depth)
    logs = np.log(level) + np.log(mass) + slope * peak
    total = logsumexp(logs)
    shares = np.exp(logs - total)
    return total, shares @ mean, shares @ (variance + (mean - shares @ mean) ** 2)


def _solve(target: float, steps: tuple[Array, Array, Array], model: str) -> float:
    """The slope at which the model's mean of x is the sample's."""
    from scipy.optimize import brentq

    def score(slope: float) -> float:
        return _tilt(slope, *steps)[1] - target

    low, high = 1e-3 if model == "power-law" else -1e9, 1e9
    if not score(low) < 0 < score(high):
        raise DataError(
            f"times: no {model} rate fits the failures in these rows: they crowd at one end of observation. "
            "Check start and end, or try the other model."
        )
    return float(np.sinh(brentq(lambda value: score(np.sinh(value)), np.arcsinh(low), np.arcsinh(high), xtol=1e-14)))


@shared_parameters
def fit_rocof(
    times: Events,
    event: Column = None,
    *,
    model: Model = "power-law",
    time: Column = None,
    system: Column = None,
    start: BySystem = None,
    end: BySystem = None,
    multiplier: BySystem = None,
    dropna: bool = False,
) -> RocofFit:
    """Fit a power-law (Crow-AMSAA) or log-linear (Cox-Lewis) rate to a Poisson process, by maximum likelihood.

    Parameters
    ----------
    {history}
    model : {"power-law", "log-linear"}, default "power-law"
        Mean failures (t / theta)^beta, or the rate exp(a + b t).

    Returns
    -------
    RocofFit
        The parameters, with the fitted rate as a method.

    References
    ----------
    Ascher and Feingold (1984), Repairable Systems Reliability.

    Examples
    --------
    >>> import tttbridge as tb
    >>> round(tb.fit_rocof(tb.datasets.load("halfbeak")).parameters["beta"], 2)
    2.76
    """
    options.choice("model", model, _FORMULAS)
    history = as_history(
        times, event, time=time, system=system, start=start, end=end, multiplier=multiplier, dropna=dropna, minimum=2
    )
    exposure, n = history.exposure, history.n_failures
    if model == "log-linear":
        x, knots = ((values - exposure.low) / exposure.span for values in (history.time, exposure.knots))
    elif exposure.low < 0 or history.time[0] == 0:
        raise DataError(
            f"times: system {history.labels[history.system[0] if exposure.low >= 0 else history.start.argmin()]!r} has "
            'a row at time 0 or starts before it, which a power law cannot take. Use model="log-linear".'
        )
    else:
        with np.errstate(divide="ignore"):
            x, knots = np.log(history.time / exposure.high), np.log(exposure.knots / exposure.high)
    observed = (exposure.level > 0) & (np.diff(knots) > 0)
    steps = knots[:-1][observed], knots[1:][observed], exposure.level[observed]
    slope = _solve(x.mean(), steps, model)
    log_mass, mean, variance = _tilt(slope, *steps)
    height, slope_se = np.log(n) - log_mass, 1 / np.sqrt(n * variance)
    loglik = n * (height - 1) + slope * x.sum() + np.log(history.multiplier) @ history.failures_by_system
    # The height at the mean of x has variance 1 / n, and is uncorrelated with the slope.
    if model == "log-linear":
        span, origin = exposure.span, -exposure.low / exposure.span
        parameters = {"a": height + slope * origin - np.log(span), "b": slope / span}
        se = {"a": np.hypot(n**-0.5, (origin - mean) * slope_se), "b": slope_se / span}
        loglik -= n * np.log(span)
    else:
        log_scale = (np.log(slope) - height) / slope
        if abs(log_scale + np.log(exposure.high)) > 500:
            raise DataError('times: these rows give a power law with no usable scale. Use model="log-linear".')
        theta = np.exp(log_scale + np.log(exposure.high))
        parameters = {"beta": slope, "theta": theta}
        se = {"beta": slope_se, "theta": theta / slope * np.hypot(n**-0.5, (mean + 1 / slope - log_scale) * slope_se)}
        loglik -= np.log(history.time).sum()
    return RocofFit(
        model=model,
        parameters={name: float(value) for name, value in parameters.items()},
        se={name: float(value) for name, value in se.items()},
        loglik=float(loglik),
        aic=float(4 - 2 * loglik),
        n_failures=n,
        n_systems=history.n_systems,
        notes=history.notes,
        _history=history,
    )
