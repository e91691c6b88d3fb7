"""The Weibull distribution that fits lifetimes best, and whether it fits at all."""

import math
from typing import TYPE_CHECKING, Unpack

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tttbridge.common import options
from tttbridge.common.arrays import Array
from tttbridge.common.errors import DataError
from tttbridge.common.result import Result, result
from tttbridge.common.typing import Column, Data, Moment, Style
from tttbridge.common.wording import digits_apart, number, p_text, paragraphs, units_read
from tttbridge.data.lifetimes import Lifetimes
from tttbridge.lifetimes.weibull_check import FEWEST_FAILURES, fit_pvalue
from tttbridge.lifetimes.weibull_likelihood import LOG_SHAPE_LIMITS, WeibullLikelihood
from tttbridge.rates.curve import rate_curve
from tttbridge.rates.rounding import for_estimates
from tttbridge.tables.lifetimes import any_lifetimes
from tttbridge.tables.request import TableOptions

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from scipy.stats.distributions import rv_frozen

MIN_FAILURES = 2  # one for each parameter
_B10 = 0.1
_PLAIN_MISFIT = 0.01  # a p-value; one true Weibull in twenty is below 0.05, too many to say flatly that none fits
_FURTHEST_EXTRAPOLATION = 10  # times the oldest age: a B10 life past it says more of the model than of the units


@result
class WeibullResult(Result):
    """A Weibull distribution fitted by maximum likelihood: survival is exp(-(age / scale)^shape).

    Attributes
    ----------
    shape : float
        Above 1 the rate rises with age, and below 1 it falls. Often written beta.
    shape_interval : tuple of float
        Its likelihood interval at the level 1 - `alpha`. An end that the data do not bound is 0 or infinite.
    scale : float
        The age by which 63.2% of units fail. Often written eta.
    b10 : float
        The age by which 10% of units fail.
    b10_interval : tuple of float
        Its likelihood interval.
    pvalue : float
        Of the likelihood-ratio test of shape 1, a constant rate. It assumes that a Weibull fits.
    fit_pvalue : float or None
        Of the test that a Weibull fits. None with fewer than 10 failures or three periods of inspection.
    fits : bool or None
        False if `fit_pvalue` is at most `alpha`. True means only that the data do not contradict a Weibull.
    loglik : float
        The log-likelihood at the maximum.
    n, n_failures : int
        The units and the failures that were used.
    alpha : float
        One minus the level of the intervals.
    notes : tuple of str
        What was assumed or set aside.

    Examples
    --------
    >>> import tttbridge as tb
    >>> tb.fit_weibull(tb.datasets.load("aarset")).fits
    False
    """

    shape: float
    shape_interval: tuple[float, float]
    scale: float
    b10: float
    b10_interval: tuple[float, float]
    pvalue: float
    fit_pvalue: float | None
    fits: bool | None
    loglik: float
    n: int
    n_failures: int
    alpha: float
    notes: tuple[str, ...]
    _data: Lifetimes
    _likelihood: WeibullLikelihood
    _log_shapes: tuple[float, float]

    @property
    def distribution(self) -> "rv_frozen":
        """The fit as a frozen `scipy.stats.weibull_min`."""
        from scipy.stats import weibull_min

        return weibull_min(self.shape, scale=self.scale)

    def quantile(self, p: ArrayLike) -> Array | float:
        """The age by which the share `p` of units fail: `quantile(0.1)` is the B10 life."""
        shares = np.asarray(p, dtype=float)
        if not ((shares >= 0) & (shares <= 1)).all():
            raise DataError("p: every value must lie between 0 and 1. For the B10 life, pass 0.1.")
        with np.errstate(divide="ignore"):
            return self._likelihood.age_at(-np.log1p(-shares))[()]

    def quantile_interval(self, p: float) -> tuple[float, float]:
        """The likelihood interval of `quantile(p)`, for one share `p`."""
        cumulative_rate = -math.log1p(-options.between("p", p, 0, 1))
        return self._likelihood.age_bounds(cumulative_rate, likelihood_drop(self.alpha), self._log_shapes)

    def rate(self, ages: ArrayLike) -> Array:
        """The fitted failure rate at the `ages`."""
        from scipy.special import xlogy

        oldest, level = self._likelihood.oldest, self._likelihood.level
        with np.errstate(over="ignore"):
            return self.shape / oldest * np.exp(level + xlogy(self.shape - 1, np.asarray(ages, dtype=float) / oldest))

    def to_frame(self) -> pd.DataFrame:
        """A row each for the shape, the scale and the B10 life: `parameter`, `estimate`, `lower` and `upper`."""
        rows = [
            ("shape", self.shape, *self.shape_interval),
            ("scale", self.scale, *self.quantile_interval(-math.expm1(-1))),
            ("b10", self.b10, *self.b10_interval),
        ]
        return pd.DataFrame(rows, columns=["parameter", "estimate", "lower", "upper"])

    def sentence(self, unit: str = "") -> str:
        """The fit in one line, with ages in `unit`."""
        misfit = 1.0 if self.fits or self.fit_pvalue is None else self.fit_pvalue
        if misfit <= _PLAIN_MISFIT:
            return (
                f"A Weibull does not fit ({p_text(misfit)}), so do not rely on its shape, "
                f"{number(self.shape)}, or its B10 life."
            )
        shape = _with_interval(self.shape, self.shape_interval)
        if misfit < 1:
            return f"Weibull fit: shape {shape}, though it is doubtful whether a Weibull fits ({p_text(misfit)})."
        if self.b10 > _FURTHEST_EXTRAPOLATION * self._likelihood.oldest:
            return f"Weibull fit: shape {shape}; the B10 life lies far beyond the ages observed."
        beyond = ", an extrapolation" if self.b10 > self._likelihood.oldest else ""
        return f"Weibull fit: shape {shape}, B10 life {_with_interval(self.b10, self.b10_interval, unit)}{beyond}."

    def summary(self) -> str:
        if self.fit_pvalue is None:
            check = ["These data are too few or too coarse to show whether a Weibull fits."]
        else:
            check = [f"The data do not contradict a Weibull ({p_text(self.fit_pvalue)})."] if self.fits else []
        lines = [
            f"The scale is {number(self.scale)}.",
            f"If the lives are Weibull, the test of a constant rate (shape 1) gives {p_text(self.pvalue)}.",
            *check,
            f"Based on {units_read(self.n, self.n_failures)}. Intervals are at {100 * (1 - self.alpha):g}%.",
        ]
        return paragraphs(self.sentence(), lines, self.notes)

    def plot(self, *, ax: "Axes | None" = None, unit: str = "", style: Style = "colour") -> "Axes":
        """The fitted rate over the smoothed one, against age in `unit`, on `ax`. `style` is "colour" or "bw"."""
        from tttbridge.plots.hazard import draw_hazard

        curve = rate_curve(self._data, self.alpha).to_frame()
        label = f"Weibull, shape {number(self.shape)}" + (": does not fit" if self.fits is False else "")
        model = label, self.rate(curve["time"])
        return draw_hazard(curve, 1 - self.alpha, model=model, ax=ax, unit=unit, style=style)


def _with_interval(value: float, interval: tuple[float, float], unit: str = "") -> str:
    low, high = interval
    digits = digits_apart(low, high) if math.isfinite(high) else 3
    ends = f"{number(low, digits)} to {number(high, digits)}" if math.isfinite(high) else f"{number(low)} or more"
    return f"{number(value, digits)}{unit and ' ' + unit} ({ends})"


def likelihood_drop(alpha: float) -> float:
    """How far below its maximum the log-likelihood is at the ends of an interval."""
    from scipy.special import chdtri

    return float(chdtri(1, alpha)) / 2


def weibull_of(data: Lifetimes, alpha: float = 0.05, notes: tuple[str, ...] = ()) -> WeibullResult:
    """The fit to checked lifetimes with no failure at age 0. Raises a `DataError` if no Weibull fits best."""
    from scipy.special import chdtrc

    data.require_failures(MIN_FAILURES)
    likelihood, drop = WeibullLikelihood(data), likelihood_drop(alpha)
    low, high = log_shapes = likelihood.log_shape_bounds(drop)
    check, b10_rate = fit_pvalue(data, likelihood.shape), -math.log1p(-_B10)
    if data.n_failures < FEWEST_FAILURES:
        notes += ("With so few failures the shape tends to come out too high, and the intervals a little too narrow.",)
    return WeibullResult(
        shape=likelihood.shape,
        shape_interval=(
            0.0 if low in LOG_SHAPE_LIMITS else math.exp(low),
            math.inf if high in LOG_SHAPE_LIMITS else math.exp(high),
        ),
        scale=float(likelihood.age_at(1.0)),
        b10=float(likelihood.age_at(b10_rate)),
        b10_interval=likelihood.age_bounds(b10_rate, drop, log_shapes),
        pvalue=float(chdtrc(1, max(2 * (likelihood.maximum - likelihood.profile(0.0)), 0))),
        fit_pvalue=check,
        fits=None if check is None else check > alpha,
        loglik=likelihood.maximum,
        n=data.n,
        n_failures=data.n_failures,
        alpha=alpha,
        notes=notes,
        _data=data,
        _likelihood=likelihood,
        _log_shapes=log_shapes,
    )


def fit_weibull(
    x: Data,
    event: Column = None,
    entry: Moment = None,
    *,
    alpha: float = 0.05,
    heaping: bool = True,
    dropna: bool = False,
    **columns: Unpack[TableOptions],
) -> WeibullResult:
    """Fit a Weibull distribution to lifetimes of any form, and test whether it fits.

    Parameters
    ----------
    x : array-like, DataFrame or scipy.stats.CensoredData
        The age of each unit at failure or suspension, or a table that holds them.
    event : array-like or column name, optional
        1 for a failure and 0 for a unit that was still working. By default every unit failed.
    entry : array-like or column name, optional
        The age at which each unit came under observation.
    alpha : float, default 0.05
        One minus the level of the intervals, and the level of the test of fit.
    heaping : bool, default True
        Whether to take heaped or coarsely rounded ages as the intervals they stand for. False takes them as exact.
    dropna : bool, default False
        Whether to drop rows with missing values, which are otherwise refused.
    **columns
        Names of columns and how to read them, such as `time`, `lower` or `at_risk`, as in `tb.analyze`.

    Returns
    -------
    WeibullResult
        The shape, scale and B10 life with likelihood intervals, and the test of fit.

    Raises
    ------
    DataError
        With fewer than two failures, or if the likelihood has no maximum.

    Examples
    --------
    >>> import tttbridge as tb
    >>> fit = tb.fit_weibull(tb.datasets.load("generator_fans"))
    >>> round(fit.shape, 2), round(fit.b10)
    (1.06, 3137)

    References
    ----------
    Meeker and Escobar (1998), Statistical Methods for Reliability Data. The formulas are in docs/methods/weibull.md.
    """
    alpha = options.between("alpha", alpha, 0, 1)
    given = any_lifetimes(x, event, entry, dropna=dropna, minimum=MIN_FAILURES, **columns)
    recorded = for_estimates(given, heaping)
    return weibull_of(recorded.data, alpha, (*given.notes, *recorded.notes))
