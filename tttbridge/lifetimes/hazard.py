"""The failure rate of lifetimes against age."""

from functools import cached_property
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tttbridge.common import options
from tttbridge.common.arrays import Array
from tttbridge.common.errors import DataError, TooFewFailuresError
from tttbridge.common.result import Result, plain, result
from tttbridge.common.typing import Column, Data, Moment, Style
from tttbridge.common.wording import number, paragraphs, text_table, units_read
from tttbridge.data.lifetimes import MIN_FAILURES, Lifetimes
from tttbridge.lifetimes.sizer import ttt_sizer
from tttbridge.rates.curve import RateCurve, rate_curve
from tttbridge.rates.phases import lifetime_phases
from tttbridge.rates.rounding import for_estimates
from tttbridge.tables.lifetimes import any_lifetimes
from tttbridge.tables.request import TableOptions

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PRINTED_ROWS = 7


@result
class HazardResult(Result):
    """The failure rate against age, in failures per unit of time among the units that still work.

    Attributes
    ----------
    time : ndarray
        The ages.
    rate : ndarray
        The smoothed rate at each age. It is missing at ages that were not observed.
    lower, upper : ndarray
        An approximate band at the level 1 - `alpha`. It is meant for one age at a time.
    phases : DataFrame
        A few stretches of age with average rates whose intervals hold all at once, as in `tb.analyze`.
        They follow the verdict of `tb.ttt_sizer`, which is simulated when they are first asked for.
    n, n_failures : int
        The units and the failures that were used.
    alpha : float
        One minus the level of the band and of the phases' intervals.
    notes : tuple of str
        What was assumed or set aside.

    Examples
    --------
    >>> import tttbridge as tb
    >>> list(tb.hazard(tb.datasets.load("aarset")).to_frame())
    ['time', 'rate', 'lower', 'upper']
    """

    time: Array
    rate: Array
    lower: Array
    upper: Array
    n: int
    n_failures: int
    alpha: float
    notes: tuple[str, ...]
    _given: Lifetimes
    _heaping: bool

    @cached_property
    def phases(self) -> pd.DataFrame:
        """Average rates over a few stretches of age that follow the verdict."""
        sizer = ttt_sizer(self._given, alpha=self.alpha, heaping=self._heaping)
        return lifetime_phases(sizer._recorded, sizer.regions, self.alpha)

    def to_frame(self) -> pd.DataFrame:
        """A row an age: `time`, `rate`, `lower` and `upper`."""
        return pd.DataFrame({"time": self.time, "rate": self.rate, "lower": self.lower, "upper": self.upper})

    def to_dict(self) -> dict[str, Any]:
        """The public attributes as plain Python values. `phases` is None if the data allow no verdict."""
        try:
            phases = plain(self.phases)
        except TooFewFailuresError:
            phases = None
        return super().to_dict() | {"phases": phases}

    def summary(self) -> str:
        title = f"Failure rate per unit of age, with an approximate {100 * (1 - self.alpha):g}% band"
        rows = np.unique(np.linspace(0, len(self.time) - 1, _PRINTED_ROWS).round().astype(int))
        lines = [
            f"Based on {units_read(self.n, self.n_failures)}. To judge whether the rate changes, use .phases or "
            "tb.analyze: a curve bends by chance too."
        ]
        _, rest = paragraphs(title, lines, self.notes).split("\n", 1)
        return "\n".join([title, text_table(self.to_frame().iloc[rows]), rest])

    def plot(self, *, ax: "Axes | None" = None, unit: str = "", style: Style = "colour") -> "Axes":
        """The rate and its band against age, in `unit`, drawn on `ax`. `style` is "colour" or "bw"."""
        from tttbridge.plots.hazard import draw_hazard

        return draw_hazard(self.to_frame().sort_values("time"), 1 - self.alpha, ax=ax, unit=unit, style=style)


def hazard(
    x: Data,
    event: Column = None,
    entry: Moment = None,
    *,
    grid: int | ArrayLike | None = None,
    alpha: float = 0.05,
    heaping: bool = True,
    dropna: bool = False,
    **columns: Unpack[TableOptions],
) -> HazardResult:
    """Estimate the failure rate against age, with a band, from lifetimes of any form. Nothing needs tuning.

    Parameters
    ----------
    x : array-like, DataFrame or scipy.stats.CensoredData
        The age of each unit at failure or suspension, or a table that holds them.
    event : array-like or column name, optional
        1 for a failure and 0 for a unit that was still working. By default every unit failed.
    entry : array-like or column name, optional
        The age at which each unit came under observation.
    grid : int or array-like, optional
        The ages at which to give the rate, or a number of evenly spaced ones. By default they lie closest where
        the failures do.
    alpha : float, default 0.05
        One minus the level of the band.
    heaping : bool, default True
        Whether to take heaped or coarsely rounded ages as the intervals they stand for. False takes them as exact.
    dropna : bool, default False
        Whether to drop rows with missing values, which are otherwise refused.
    **columns
        Names of columns and how to read them, such as `time`, `lower` or `at_risk`, as in `tb.analyze`.

    Returns
    -------
    HazardResult
        The rate with its band, and its `phases`.

    Examples
    --------
    >>> import tttbridge as tb
    >>> found = tb.hazard(tb.datasets.load("tractor_brakes"), grid=[500, 2000])
    >>> (1000 * found.rate).round(1).tolist()
    [0.3, 0.6]

    References
    ----------
    The curve averages models of the log rate by their marginal likelihoods. docs/methods/curve.md has the formulas.
    """
    alpha = options.between("alpha", alpha, 0, 1)
    given = any_lifetimes(x, event, entry, dropna=dropna, minimum=MIN_FAILURES, **columns)
    recorded = for_estimates(given, heaping)
    recorded.data.require_failures(MIN_FAILURES, " after age 0")
    curve = rate_curve(recorded.data, alpha)
    frame = curve.to_frame(_ages(grid, curve))
    notes = [*given.notes, *recorded.notes]
    if frame["rate"].isna().any():
        notes.append(
            f"No rate is given outside the ages observed, {number(curve.edges[0])} to {number(curve.edges[-1])}."
        )
    return HazardResult(
        time=frame["time"].to_numpy(),
        rate=frame["rate"].to_numpy(),
        lower=frame["lower"].to_numpy(),
        upper=frame["upper"].to_numpy(),
        n=recorded.data.n,
        n_failures=recorded.data.n_failures,
        alpha=alpha,
        notes=tuple(notes),
        _given=given,
        _heaping=heaping,
    )


def _ages(grid: int | ArrayLike | None, curve: RateCurve) -> Array | None:
    if grid is None:
        return None
    if isinstance(grid, int | np.integer):
        return np.linspace(curve.youngest, curve.edges[-1], options.count("grid", grid, 2))
    remedy = "Pass ages of 0 or more in the data's unit, or the number of ages wanted."
    values = np.atleast_1d(np.asarray(grid))
    if values.dtype.kind not in "iuf" or values.ndim > 1 or not len(values):
        raise DataError(f"grid: is not a list of numbers. {remedy}")
    bad = ~(np.isfinite(values) & (values >= 0))
    if bad.any():
        raise DataError(f"grid: position {bad.argmax()} is {values[bad.argmax()]:g}. {remedy}")
    return values.astype(float)
